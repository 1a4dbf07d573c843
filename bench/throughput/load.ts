// Transactions signed ahead, so that every server gets the same bytes and signing is not timed.
import { signerNamed } from "../../sim/accounts.ts";
import { fromHex, type Hex, utf8 } from "../../src/primitives/bytes.ts";
import { keccakHex } from "../../src/primitives/keccak.ts";
import { type Call, market } from "../support/market.ts";
import { nonceKeeper, senderNames } from "../support/own-chain.ts";

export const OWNER = "owner";
export const SENDERS = senderNames(200);
export const MARKET = market(signerNamed(OWNER).address);

export type Kind = "transfers" | "tokens" | "swaps";

export function recipient(index: number): Hex {
  return keccakHex(utf8(`recipient ${index}`)).slice(0, 42) as Hex;
}

const CALLS: Record<Kind, (to: Hex) => Call> = {
  transfers: (to) => ({ to, value: 1n, gas: 21_000n }),
  tokens: (to) => MARKET.transfer(to, 1n),
  swaps: (to) => MARKET.swap(to, 10n ** 18n),
};

/** Signs in the order in which the transactions must be sent. Each pays an address that is new. */
export function loadSigner() {
  const signAs = nonceKeeper();
  const sign = (name: string, { to, data = "0x", value = 0n, gas }: Call) =>
    signAs(name, { to, data: fromHex(data), value, gasLimit: gas });
  let paid = 0;
  return {
    /** Deploys the market, and gives each sender tokens that the router may spend. */
    setUp: (): Hex[][] => [
      MARKET.setUp.map((call) => sign(OWNER, call)),
      SENDERS.map((name) => sign(OWNER, MARKET.transfer(signerNamed(name).address, 10n ** 24n))),
      SENDERS.map((name) => sign(name, MARKET.approve)),
    ],
    run: (kind: Kind, length: number): Hex[] =>
      Array.from({ length }, (_, i) => sign(SENDERS[i % SENDERS.length], CALLS[kind](recipient(paid++)))),
  };
}
