import { command, start } from "partyline"
import { terminal } from "partyline/terminal"

await start({
  plugs: { chat: terminal() },
  commands: { greet: command("<name> [greeting]", ({ name, greeting = "Hello" }) => `${greeting}, ${name}!`) },
})
