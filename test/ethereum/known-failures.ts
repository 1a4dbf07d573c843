import type { KnownFailure } from "./runner/judge.ts";

export const KNOWN_FAILURES: KnownFailure[] = [
  // By design.
  {
    suite: "blockchain",
    cases: [/^(?!.*bcHomesteadToDao).*\(side chain, each block final\)/],
    error: /conflicts with the finalized chain/,
    reason:
      "A replayed block is final, and answers about it are cached, so a side chain is refused. An export holds none.",
  },
  {
    suite: "blockchain",
    cases: [/test_beacon_root_contract_timestamps.*timestamp_1844674407370955161[45]-/],
    error: /timestamp is longer than 53 bits/,
    reason: "A timestamp has 53 bits, which last for 285 million years. These need 64.",
  },
  {
    suite: "trie",
    cases: [/trietest\.json (emptyValues|insert-middle-leaf|branch-value-update)$/],
    error: /is a prefix of another/,
    reason: "No key in a chain's tries is a prefix of another, so Rota's branches hold no value.",
  },

  // Rules of proof-of-work chains that the replay engine lacks.
  {
    suite: "blockchain",
    cases: [/ExtraData33\.json/],
    error: /accepted, despite ExtraDataTooBig/,
    reason: "The replay engine does not limit the length of extraData.",
  },
  {
    suite: "blockchain",
    cases: [/(incorrectUncleTimestamp|InChainUncleGreatGreatGrandPa)\.json .* at (Istanbul|Berlin|London)$/],
    error: /not for (InvalidTimestampOlderParent|UncleIsAncestor): invalid state root/,
    reason:
      "The replay engine checks only an uncle's depth. These blocks are refused, but for their state root.",
  },
  {
    suite: "blockchain",
    cases: [/difficultyFormula\.json/],
    error: /not for InvalidDifficulty: invalid gas used/,
    reason: "The replay engine does not check a header's difficulty.",
  },
  {
    suite: "difficulty",
    cases: [/^DifficultyTests\//],
    error: /a wrong difficulty was accepted/,
    reason: "The replay engine does not check a header's difficulty.",
  },
  {
    suite: "blockchain",
    cases: [/lotsOfLeafs\.json .*no block final/],
    error: /^the head is/,
    reason: "The replay engine prefers the longer branch, and does not add up difficulty.",
  },
  {
    suite: "blockchain",
    cases: [/bcHomesteadToDao\//],
    error: /not for ExtraDataIncorrectDAO/,
    reason: "The replay engine has no DAO fork: neither its extraData nor its move of balances.",
  },
  {
    suite: "seal",
    cases: [/^PoWTests\//],
    error: /a wrong nonce was accepted/,
    reason: "The replay engine trusts its operator's file, and checks no proof of work.",
  },

  // Faults of the data.
  {
    suite: "blockchain",
    cases: [
      /test_tx_intrinsic_gas\.json$/,
      /test_sufficient_balance_blob_tx\.json$/,
      /test_scenarios\.json$/,
      /test_block_at_rlp_size_limit_boundary\.json$/,
      /test_fork_transition_block_rlp_limit\.json$/,
    ],
    error: /Git LFS pointer/,
    reason: "The archive has a Git LFS pointer in place of the file.",
  },
];
