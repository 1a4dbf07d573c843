// Workers cannot compile Wasm from bytes, and these packages do not export theirs as files.
// This puts each binary in wasm/, where the Worker imports it as a module.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const output = new URL("../wasm/", import.meta.url);

function embeddedIn(specifier: string): Buffer {
  const base64 = /["'](AGFzbQ[A-Za-z0-9+/=]+)["']/.exec(
    readFileSync(require.resolve(specifier), "utf8"),
  )?.[1];
  if (!base64) throw new Error(`${specifier} holds no Wasm binary`);
  return Buffer.from(base64, "base64");
}

const binaries = {
  keccak: embeddedIn("hash-wasm/dist/keccak.umd.min.js"),
  mcl: embeddedIn("mcl-wasm/dist/mcl_c.js"),
  secp256k1: readFileSync(new URL("secp256k1.wasm", import.meta.resolve("tiny-secp256k1"))),
};

mkdirSync(output, { recursive: true });
for (const [name, binary] of Object.entries(binaries)) writeFileSync(new URL(`${name}.wasm`, output), binary);
