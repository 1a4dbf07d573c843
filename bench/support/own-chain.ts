// A chain like the dev chain, with a genesis and keys that a benchmark controls.
import "../../test/support/wasm.ts";
import { ALL_FORKS, CHAIN_ID, ETHER, signerNamed, signTransaction } from "../../sim/accounts.ts";
import { toHex, utf8 } from "../../src/primitives/bytes.ts";
import { keccakHex } from "../../src/primitives/keccak.ts";
import type { TransactionFields } from "../../src/primitives/transaction.ts";
import { type ChainOptions, startChain } from "../../test/support/chain.ts";

const VALIDATORS = ["A", "B", "C", "D"];

export function senderNames(count: number): string[] {
  return Array.from({ length: count }, (_, i) => `sender ${i}`);
}

export function genesisOf(senders: readonly string[], alloc = {}, gasLimit = 30_000_000) {
  const funded = senders.map((name) => [signerNamed(name).address, { balance: `${10n ** 9n * ETHER}` }]);
  const validators = VALIDATORS.map((name) => signerNamed(name).address);
  return {
    config: { chainId: CHAIN_ID, ...ALL_FORKS, dpos: { validators } },
    gasLimit,
    alloc: { ...Object.fromEntries(funded), ...alloc },
  };
}

/** The real Worker with a replica, and the first `up` of the four validators. */
export function startValidators(genesis: unknown, up = 4, options: ChainOptions = {}) {
  const keys = VALIDATORS.slice(0, up).map((name) => keccakHex(utf8(name)));
  return startChain({ genesis, replicas: 1, ...options, settings: { VALIDATOR_KEY: keys.join() } });
}

/** Signs with each sender's next nonce. */
export function nonceKeeper() {
  const nonces = new Map<string, bigint>();
  return (name: string, fields: Partial<TransactionFields>) => {
    const nonce = nonces.get(name) ?? 0n;
    nonces.set(name, nonce + 1n);
    return toHex(signTransaction(signerNamed(name), { ...fields, nonce }).raw);
  };
}
