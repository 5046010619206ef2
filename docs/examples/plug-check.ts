// Holds the plug in plug.ts to the conformance suite, on a board in memory. Run it as: node --test plug-check.ts
import { once } from "node:events"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import { json } from "node:stream/consumers"
import { test } from "node:test"
import { conformance, type Trial } from "partyline/testing"
import { board, type Post } from "./plug.ts"

const trial = async (): Promise<Trial> => {
  const posts: Array<Post> = []
  const add = ({ author, text }: Pick<Post, "author" | "text">): string =>
    String(posts.push({ id: String(posts.length + 1), author, text, at: Date.now() }))
  const server = createServer(async (request, response) => {
    const from = Number(request.url?.split("=")[1])
    response.end(
      JSON.stringify(request.method === "POST" ? { id: add((await json(request)) as Post) } : posts.slice(from)),
    )
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  return {
    plug: board(`http://127.0.0.1:${(server.address() as AddressInfo).port}`, "lobby"),
    source: "lobby",
    peer: { say: (text) => add({ author: "ada", text }), sees: () => posts.filter(({ author }) => author === "bot") },
    close: () => server.close().closeAllConnections(),
  }
}

for (const { name, run } of conformance(trial)) await test(name, run)
