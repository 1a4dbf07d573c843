#!/usr/bin/env node
// The `solc` package behind the two commands that Forge gives a native compiler, so that it downloads none.
import { text } from "node:stream/consumers";
import solc from "solc";

if (process.argv.includes("--version")) console.log(`solc\nVersion: ${solc.version()}`);
else console.log(solc.compile(await text(process.stdin)));
