/** The spelling that the host keys a channel by. It needs no server, so it is the same while there is none. */
export const lowerAscii = (name: string): string =>
  /[A-Z]/.test(name) ? name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) : name

const lowerBrackets = (name: string, which: RegExp): string =>
  /[A-^]/.test(name) ? name.replace(which, (upper) => String.fromCharCode(upper.charCodeAt(0) + 32)) : name

/** Gives two names the same spelling if a server with this `CASEMAPPING` takes them for one. */
export const foldFor = (casemapping = "rfc1459"): ((name: string) => string) => {
  if (casemapping === "ascii") return lowerAscii
  if (casemapping === "rfc1459") return (name) => lowerBrackets(name, /[A-^]/g)
  if (casemapping.includes("strict")) return (name) => lowerBrackets(name, /[A-\]]/g)
  return (name) => name.normalize("NFC").toLowerCase()
}

export const isChannel = (name: string): boolean => "#&+!".includes(name[0] ?? " ")

/** Whether a source names exactly one channel or nick. A leading `$` or `@` would address many people or only some. */
export const isTarget = (source: string): boolean => /^[^\s,:$@%~\0\x07][^\s,\0\x07]{0,199}$/.test(source)

/** As much of a name as a nick may hold. */
export const toNick = (name: string, longest: number): string => {
  const plain = name
    .normalize("NFKD")
    .replace(/\s+/g, "_")
    .replace(/[^\w[\]\\`^{|}-]/g, "")
  return (/[A-Za-z\d]/.test(plain) ? plain.replace(/^[\d-]/, "_$&") : "user").slice(0, longest)
}
