import { DurableObject } from "cloudflare:workers";
import "../support/wasm.ts";
import { NobleBLS, NobleBN254 } from "@ethereumjs/evm";
import { MerklePatriciaTrie } from "@ethereumjs/mpt";
import { createTxFromRLP } from "@ethereumjs/tx";
import { runTx } from "@ethereumjs/vm";
import { keccak_256 } from "@noble/hashes/sha3.js";
import { signerNamed, signTransaction } from "../../sim/accounts.ts";
import { BlockRun } from "../../src/execution/block-run.ts";
import { blsBackend, bn254Backend } from "../../src/execution/precompiles/curves.ts";
import { concat, fromHex, toHex, ZERO_HASH } from "../../src/primitives/bytes.ts";
import { keccak } from "../../src/primitives/keccak.ts";
import { nobleCurve } from "../../src/primitives/secp256k1.ts";
import { recoverPublicKey } from "../../src/primitives/signature.ts";
import { decodeTransaction } from "../../src/primitives/transaction.ts";
import { NO_SOURCE, Trie } from "../../src/state/trie.ts";
import { word } from "../../test/execution/assembler.ts";
import { blsG1, blsG2, bnG1, bnG2 } from "../../test/execution/precompile-inputs.ts";
import { stockCommon, stockVm } from "../../test/execution/stock.ts";
import { addressOf, CHAIN_ID, contextAt, stateWith } from "../../test/execution/world.ts";
import { market } from "../support/market.ts";
import { type Part, type Parts, repeated } from "./part.ts";
import { RLP_PARTS } from "./rlp.ts";

function backends(ours, library, method: string, input: () => Uint8Array[]): Part {
  return repeated(() => {
    const data = concat(input());
    return [() => ours[method](data), () => library[method](data)];
  });
}

function signed({ to, data = "0x", value = 0n, gas }, nonce = 0) {
  const fields = { chainId: CHAIN_ID, to, data: fromHex(data), value, gasLimit: gas, nonce: BigInt(nonce) };
  return signTransaction(signerNamed("owner"), fields);
}

/** One block with known senders, through to its state root. */
function transactions(make): Part {
  return async (count) => {
    const owner = signerNamed("owner").address;
    const contracts = market(owner);
    const calls = Array.from({ length: count }, (_, i) => make(contracts, addressOf(2 ** 50 + i)));
    const all = [...contracts.setUp, ...calls].map(signed);
    const [accounts, context] = [{ [owner]: { balance: 10n ** 27n } }, contextAt("osaka")];
    const run = await BlockRun.open(stateWith(accounts), context);
    const { vm, block, common } = await stockVm("osaka", accounts, context);
    const stock = all.map((tx) => createTxFromRLP(tx.raw, { common }));
    for (const tx of stock) tx.getSenderAddress();
    const ways = [
      async (start: number, end: number) => {
        for (const tx of all.slice(start, end)) await run.add(tx);
        return run.fields(ZERO_HASH).stateRoot;
      },
      async (start: number, end: number) => {
        for (const tx of stock.slice(start, end))
          await runTx(vm, { tx, block, skipHardForkValidation: true });
        return toHex(await vm.stateManager.getStateRoot());
      },
    ];
    for (const way of ways) await way(0, contracts.setUp.length);
    return ways.map((way) => () => way(contracts.setUp.length, all.length));
  };
}

const tokenTransfer = () => signed(market(addressOf(1)).transfer(addressOf(2 ** 50), 1n));
const LARGE = 2n ** 250n / 3n;

const PARTS: Parts = {
  "Keccak of 500 bytes": [
    50_000,
    repeated(() => {
      const data = new Uint8Array(500);
      return [() => keccak(data), () => keccak_256(data)];
    }),
  ],
  "Recover a key": [
    1000,
    repeated(() => {
      const [digest, signature] = [word(LARGE), signerNamed("owner").sign(word(LARGE))];
      return [() => recoverPublicKey(digest, signature), () => nobleCurve.recover(digest, signature)];
    }),
  ],
  ...RLP_PARTS,
  "Decode and hash a transaction": [
    5000,
    repeated(() => {
      const [{ raw }, common] = [tokenTransfer(), stockCommon("osaka")];
      return [() => decodeTransaction(raw).hash, () => toHex(createTxFromRLP(raw, { common }).hash())];
    }),
  ],
  "Trie, a put with its share of the root": [
    5000,
    async (count) => {
      const keys = Array.from({ length: count }, (_, i) => keccak(word(i)));
      const ours = () =>
        keys.reduce((trie, key) => trie.put(toHex(key).slice(2), key), new Trie(NO_SOURCE)).hash();
      const library = async () => {
        const trie = new MerklePatriciaTrie();
        for (const key of keys) await trie.put(key, key);
        return toHex(trie.root());
      };
      return [ours, library];
    },
  ],
  "Run a transfer": [2000, transactions((_, to) => ({ to, value: 1n, gas: 21_000n }))],
  "Run a token transfer": [1000, transactions(({ transfer }, to) => transfer(to, 1n))],
  "Run a Uniswap V2 swap": [200, transactions(({ swap }, to) => swap(to, 10n ** 18n))],
  "bn254 multiplication": [
    200,
    backends(bn254Backend, new NobleBN254(), "mul", () => [bnG1(5n), word(LARGE)]),
  ],
  "bn254 pairing": [20, backends(bn254Backend, new NobleBN254(), "pairing", () => [bnG1(5n), bnG2(7n)])],
  "BLS12-381 G1 addition": [200, backends(blsBackend, new NobleBLS(), "addG1", () => [blsG1(5n), blsG1(7n)])],
  "BLS12-381 pairing": [
    20,
    backends(blsBackend, new NobleBLS(), "pairingCheck", () => [blsG1(5n), blsG2(7n)]),
  ],
};

export class BenchObject extends DurableObject {
  #ways: (() => unknown)[] = [];

  async run({ prepare, way }) {
    if (way !== undefined) return { result: String(await this.#ways[way]()) };
    if (!prepare) return { names: Object.keys(PARTS) };
    const [count, part] = PARTS[prepare];
    this.#ways = await part(count);
    return { count };
  }
}

export default {
  fetch: async (request, env) =>
    Response.json(await env.OBJECTS.getByName("parts").run(await request.json())),
};
