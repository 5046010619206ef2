// SQL text holds neither NUL nor half of a surrogate pair, and a key may. Each such unit is stored as U+0001 and four
// hex digits. Whole pairs are escaped too, so that a prefix of a key is a prefix of what is stored.

const AWKWARD = /[\u0000\u0001\ud800-\udfff]/g

export const escapeKey = (key: string): string =>
  key.search(AWKWARD) < 0
    ? key
    : key.replace(AWKWARD, (unit) => `\u0001${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)

export const unescapeKey = (stored: unknown): string =>
  String(stored).replace(/\u0001(.{4})/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 16)))

/** Sorts after every character of an escaped key. */
export const AFTER_ALL = "\u{10ffff}"
