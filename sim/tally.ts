/** What a run went through, to show that the faults bite. */
export const EMPTY_TALLY = {
  blocks: 0,
  transactions: 0,
  reorgedBlocks: 0,
  restarts: 0,
  handovers: 0,
  evidence: 0,
  prunedNodes: 0,
  archivedObjects: 0,
  snapshots: 0,
  bans: 0,
  replaysRefused: 0,
  queuedFetches: 0,
  failovers: 0,
  seated: 0,
  slashed: 0,
  lostStorage: 0,
  /** Seeds that ended early, as evictions or strangers had left a third of a finalizing set faulty. */
  outnumbered: 0,
  /** Seeds in which strangers took every seat of a chain with no charter. */
  captured: 0,
};
