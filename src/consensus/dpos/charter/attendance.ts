import type { Address } from "../../../primitives/bytes.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { isIdle } from "../election.ts";
import { readRecord, removeRecords, Section, writeRecord } from "../state/charter-trie.ts";
import { getValidators } from "../state/epoch-trie.ts";
import { getMintCount } from "../state/mint-counts.ts";
import { keyOf } from "../state/tries.ts";

// Who has been absent. A certificate holds only a quorum, chosen by its producer, so votes are not judged by
// certificates. Each producer reports whose votes did not reach it, and it takes most of them to convict.

/** One report could be one lost message. */
const MIN_REPORTS = 2;

/** How often one producer has reported each validator in this epoch. */
function reportsBy(state: WorldState, reporter: Address): Map<Address, number> {
  const reports = new Map<Address, number>();
  for (const list = readRecord(state, Section.reports + keyOf(reporter)); list && !list.done; ) {
    reports.set(list.hex("validator", 20), list.number("reports"));
  }
  return reports;
}

export function addReports(state: WorldState, reporter: Address, unheard: readonly Address[]): void {
  if (unheard.length === 0) return;
  const reports = reportsBy(state, reporter);
  for (const address of unheard) reports.set(address, (reports.get(address) ?? 0) + 1);
  writeRecord(state, Section.reports + keyOf(reporter), [...reports].flat());
}

export function clearReports(state: WorldState): void {
  removeRecords(state, Section.reports);
}

export type Absence = "notMinting" | "notVoting";

/** The sitting validators who have been absent in `epoch`, which must be the one that reports are kept for. */
export function absentees(
  state: WorldState,
  epoch: number,
  incumbents: readonly Address[],
): Map<Address, Absence> {
  const sitting = getValidators(state);
  const accusers = new Map<Address, number>();
  for (const reporter of sitting) {
    const { minted } = getMintCount(state, epoch, reporter);
    for (const [address, reports] of reportsBy(state, reporter)) {
      if (reports >= MIN_REPORTS && 2 * reports > minted)
        accusers.set(address, (accusers.get(address) ?? 0) + 1);
    }
  }
  // A faulty validator can lie, and can also make the producer after it go without votes, by handing out its own
  // block late. So it takes over twice as many as may be faulty, and never one word against another.
  const toConvict = Math.max(2, 2 * Math.floor((sitting.length - 1) / 3) + 1);
  const absent = new Map<Address, Absence>();
  for (const address of sitting) {
    if (isIdle(getMintCount(state, epoch, address))) absent.set(address, "notMinting");
    else if ((accusers.get(address) ?? 0) >= toConvict) absent.set(address, "notVoting");
  }
  // With most of them silent it is an outage. Otherwise whoever ran on through one would be left with the chain.
  const silent = incumbents.filter((address) => absent.get(address) === "notMinting");
  if (2 * silent.length > incumbents.length) for (const address of silent) absent.delete(address);
  return absent;
}
