/** The system contract. Its Solidity interface is contracts/IDpos.sol. */
export const DPOS_ADDRESS = "0x000000000000000000000000000000000000d905";

/** The charter's allow lists, at Subnet-EVM's addresses. Their interface is contracts/IAllowList.sol. */
export const ALLOW_LIST_ADDRESSES = {
  deployers: "0x0200000000000000000000000000000000000000",
  senders: "0x0200000000000000000000000000000000000002",
} as const;

/** In the order of their numbers. */
export const ALLOW_LIST_ROLES = ["none", "enabled", "admin", "manager"] as const;

/** The figures that a proposal can change. */
export const AMENDABLE_SETTINGS = [
  "blockReward",
  "maxValidators",
  "minCandidateBalance",
  "minSeatVotes",
  "minBond",
  "minBaseFee",
  "proposalDeposit",
] as const;

/** In the order of their numbers. The value of a `removal` is the candidate's address. */
export const PROPOSAL_SUBJECTS = ["removal", ...AMENDABLE_SETTINGS] as const;

const candidate = { name: "candidate", type: "address" } as const;
const delegator = { name: "delegator", type: "address" } as const;
const indexedCandidate = { ...candidate, indexed: true } as const;
const indexedDelegator = { ...delegator, indexed: true } as const;
const owner = { name: "owner", type: "address" } as const;
const account = { name: "account", type: "address" } as const;
const amount = { name: "amount", type: "uint256" } as const;
const id = { name: "id", type: "uint256" } as const;
const subject = { name: "subject", type: "uint8" } as const;
const value = { name: "value", type: "uint256" } as const;
const approves = { name: "approves", type: "bool" } as const;
const pair = [
  { name: "first", type: "bytes" },
  { name: "second", type: "bytes" },
] as const;
const indexed = <const Input>(input: Input) => ({ ...input, indexed: true }) as const;
const plain = <const Input>(input: Input) => ({ ...input, indexed: false }) as const;
const named = <const Name>(name: Name) => indexed({ name, type: "address" });
const change = { type: "function", stateMutability: "nonpayable", outputs: [] } as const;
const view = { type: "function", stateMutability: "view" } as const;
const event = { type: "event", anonymous: false } as const;

export const dposAbi = [
  { ...change, name: "loginCandidate", inputs: [] },
  { ...change, name: "logoutCandidate", inputs: [] },
  { ...change, name: "delegate", inputs: [candidate] },
  { ...change, name: "undelegate", inputs: [candidate] },
  { ...view, name: "getValidators", inputs: [], outputs: [{ name: "", type: "address[]" }] },
  { ...view, name: "isCandidate", inputs: [candidate], outputs: [{ name: "", type: "bool" }] },
  { ...view, name: "voteOf", inputs: [delegator], outputs: [{ name: "", type: "address" }] },
  { ...event, name: "CandidateLoggedIn", inputs: [indexedCandidate] },
  { ...event, name: "CandidateLoggedOut", inputs: [indexedCandidate] },
  { ...event, name: "Delegated", inputs: [indexedDelegator, indexedCandidate] },
  { ...event, name: "Undelegated", inputs: [indexedDelegator, indexedCandidate] },
  // From the charter on.
  { ...change, name: "bond", stateMutability: "payable", inputs: [] },
  { ...change, name: "withdrawBond", inputs: [] },
  { ...change, name: "reportDoubleSeal", inputs: pair },
  { ...change, name: "reportDoubleVote", inputs: pair },
  { ...change, name: "propose", stateMutability: "payable", inputs: [subject, value], outputs: [id] },
  { ...change, name: "declare", inputs: [id, approves] },
  { ...view, name: "bondOf", inputs: [owner], outputs: [{ name: "", type: "uint256" }] },
  { ...view, name: "isBanned", inputs: [account], outputs: [{ name: "", type: "bool" }] },
  { ...view, name: "getSetting", inputs: [subject], outputs: [{ name: "", type: "uint256" }] },
  { ...event, name: "Bonded", inputs: [indexed(owner), plain(amount)] },
  { ...event, name: "BondWithdrawn", inputs: [indexed(owner), plain(amount)] },
  {
    ...event,
    name: "Slashed",
    inputs: [named("validator"), named("reporter"), plain({ ...amount, name: "burnt" })],
  },
  { ...event, name: "Proposed", inputs: [indexed(id), named("proposer"), plain(subject), plain(value)] },
  { ...event, name: "Declared", inputs: [indexed(id), named("validator"), plain(approves)] },
  { ...event, name: "Rejected", inputs: [indexed(id), plain({ ...amount, name: "burnt" })] },
] as const;

export const allowListAbi = [
  { ...change, name: "setAdmin", inputs: [account] },
  { ...change, name: "setManager", inputs: [account] },
  { ...change, name: "setEnabled", inputs: [account] },
  { ...change, name: "setNone", inputs: [account] },
  { ...view, name: "readAllowList", inputs: [account], outputs: [{ name: "role", type: "uint256" }] },
  {
    ...event,
    name: "RoleSet",
    inputs: [
      indexed({ name: "role", type: "uint256" }),
      indexed(account),
      named("sender"),
      plain({ name: "oldRole", type: "uint256" }),
    ],
  },
] as const;
