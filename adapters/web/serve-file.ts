import { createReadStream } from "node:fs"
import { open } from "node:fs/promises"
import { Readable } from "node:stream"
import type { DiskMedia } from "./media.ts"
import { plain } from "./mount.ts"

/** The only kinds of file that a browser is let show, told by their first bytes. None of them can hold a script. */
const SHOWN: ReadonlyArray<readonly [start: RegExp, type: string]> = [
  [/^\x89PNG\r\n/, "image/png"],
  [/^\xff\xd8\xff/, "image/jpeg"],
  [/^GIF8[79]a/, "image/gif"],
  [/^RIFF.{4}WEBP/s, "image/webp"],
  [/^.{4}ftyp(?:isom|mp4|avc1)/s, "video/mp4"],
  [/^\x1aE\xdf\xa3/, "video/webm"],
  [/^OggS/, "audio/ogg"],
  [/^ID3/, "audio/mpeg"],
]

/** Answers a request for `/ID/NAME`. Anything that is no picture, sound, film or pasted text is a download. */
export const serveFile = async (media: DiskMedia, request: Request, rest: string): Promise<Response> => {
  const [, id = "", name = "file"] = rest.split("/")
  const path = await media.pathOf(id)
  const file = path === undefined ? undefined : await open(path).catch(() => undefined)
  if (!file) return plain(404, "There is no such file, or its link has expired")
  const [{ size }, { buffer }] = await Promise.all([file.stat(), file.read({ length: 16 })]).finally(() => file.close())
  if (request.method !== "GET" && request.method !== "HEAD") return plain(405, "Method not allowed")
  const start = buffer.toString("latin1", 0, 16)
  const type = id.endsWith(".txt") ? "text/plain; charset=utf-8" : SHOWN.find(([pattern]) => pattern.test(start))?.[1]
  const headers = {
    "content-type": type ?? "application/octet-stream",
    "content-length": String(size),
    "content-disposition": type ? "inline" : `attachment; filename="${name.replace(/[^\w.-]/g, "_")}"`,
    "content-security-policy": "default-src 'none'; media-src 'self'; sandbox",
    "referrer-policy": "no-referrer",
    "x-robots-tag": "noindex",
    "cache-control": "private, max-age=3600",
  }
  return new Response(Readable.toWeb(createReadStream(path!)), { headers })
}
