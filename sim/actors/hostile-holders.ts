import { hasCharter } from "../../src/consensus/dpos/state/tries.ts";
import type { Address } from "../../src/primitives/bytes.ts";
import type { Signer } from "../../src/primitives/signature.ts";
import type { WorldState } from "../../src/state/world-state.ts";
import { dposCall, ETHER, signerNamed } from "../accounts.ts";
import type { Random } from "../random.ts";
import type { Wallets } from "./wallets.ts";
import { BOND, standForElection } from "./workload.ts";

const [LENDER, BORROWER, ...SILENT] = ["lender", "borrower", "silent 0", "silent 1", "silent 2"].map(
  signerNamed,
) as [Signer, Signer, Signer, ...Signer[]];
/** Passes its input and value on to the system contract. */
export const KEYLESS = {
  address: "0x00000000000000000000000000000000bad00000" as Address,
  code: "0x365f5f375f5f365f3461d9055af1",
};
const LOAN = 20_000n * ETHER;

/** None of them runs a node. */
export const HOSTILE_CANDIDATES = [BORROWER, ...SILENT, KEYLESS].map(({ address }) => address);

export const HOSTILE_ALLOC = {
  [LENDER.address]: { balance: `${LOAN + 3000n * ETHER}` },
  [BORROWER.address]: { balance: `${2900n * ETHER}` },
  [KEYLESS.address]: { balance: `${9000n * ETHER}`, code: KEYLESS.code },
  ...Object.fromEntries(SILENT.map(({ address }) => [address, { balance: `${9000n * ETHER}` }])),
};

/** Strangers who want seats. A chain with no charter would fall to them all, so there only three stand. */
export class HostileHolders {
  readonly #random: Random;
  readonly #wallets: Wallets;
  readonly #epochSeconds: number;
  #standing = 0;
  #isLent = false;
  /** The nonce of the last to pay the loan, once that payment has landed. */
  #lastTransferEnd = 0n;

  constructor(random: Random, wallets: Wallets, epochSeconds: number) {
    this.#random = random;
    this.#wallets = wallets;
    this.#epochSeconds = epochSeconds;
  }

  /** Call once a second. `final` is the state of the latest finalized block. */
  act(nowSeconds: number, final: WorldState): void {
    const [random, wallets] = [this.#random, this.#wallets];
    const silent = SILENT.slice(0, hasCharter(final) ? SILENT.length : 1);
    if (silent.length > this.#standing || random.chance(0.02)) {
      this.#standing = silent.length;
      for (const signer of [BORROWER, ...silent]) standForElection(wallets, signer);
      const calls = [
        { ...dposCall("bond"), value: BOND },
        dposCall("loginCandidate"),
        dposCall("delegate", KEYLESS.address),
      ];
      for (const call of calls) wallets.queue(LENDER, { ...call, to: KEYLESS.address });
    }
    const secondsLeft = this.#epochSeconds - (nowSeconds % this.#epochSeconds);
    const [from, to] = this.#isLent ? [BORROWER, LENDER] : [LENDER, BORROWER];
    // Only with the coins in hand, as a pool drops what cannot be paid for.
    if (secondsLeft <= 3 !== this.#isLent && final.nonce(to.address) >= this.#lastTransferEnd) {
      this.#isLent = !this.#isLent;
      wallets.queue(from, { to: to.address, value: LOAN });
      this.#lastTransferEnd = wallets.nextNonce(from);
    }
    if (random.chance(0.05)) wallets.queue(random.pick(silent), dposCall("withdrawBond"));
  }
}
