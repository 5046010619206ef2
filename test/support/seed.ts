import fc from "fast-check"

// Properties are repeatable. Set PARTYLINE_SEED to explore other cases.
fc.configureGlobal({ seed: Number(process.env.PARTYLINE_SEED ?? 1) })
