// Imported for its effect: code under Node then hashes and signs with the same binaries as the Worker.
import { readFileSync } from "node:fs";
import { useWasmMcl } from "../../src/execution/precompiles/mcl.ts";
import { useWasmKeccak } from "../../src/primitives/keccak.ts";
import { useWasmSecp256k1 } from "../../src/primitives/signature.ts";

export function wasmModule(name: string) {
  return new WebAssembly.Module(readFileSync(new URL(`../../wasm/${name}.wasm`, import.meta.url)));
}

useWasmKeccak(wasmModule("keccak"));
useWasmMcl(wasmModule("mcl"));
useWasmSecp256k1(wasmModule("secp256k1"));
