// Imported for its effect, by the benchmarks' own Workers.
import { useWasmMcl } from "../../src/execution/precompiles/mcl.ts";
import { useWasmKeccak } from "../../src/primitives/keccak.ts";
import { useWasmSecp256k1 } from "../../src/primitives/signature.ts";
import keccakWasm from "../../wasm/keccak.wasm";
import mclWasm from "../../wasm/mcl.wasm";
import secp256k1Wasm from "../../wasm/secp256k1.wasm";

useWasmKeccak(keccakWasm);
useWasmMcl(mclWasm);
useWasmSecp256k1(secp256k1Wasm);
