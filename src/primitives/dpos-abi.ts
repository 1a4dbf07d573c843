/** The system contract. Its Solidity interface is contracts/IDpos.sol. */
export const DPOS_ADDRESS = "0x000000000000000000000000000000000000d905";

const candidate = { name: "candidate", type: "address" } as const;
const delegator = { name: "delegator", type: "address" } as const;
const indexedCandidate = { ...candidate, indexed: true } as const;
const indexedDelegator = { ...delegator, indexed: true } as const;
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
] as const;
