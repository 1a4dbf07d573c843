import { PROPOSAL_SUBJECTS } from "../../../primitives/dpos-abi.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { burn } from "../charter/bonds.ts";
import {
  addressIn,
  boundsOf,
  closeProposal,
  getProposal,
  getProposals,
  isRejected,
  OPEN_ELECTIONS,
  putProposal,
  recount,
  type Subject,
} from "../charter/proposals.ts";
import { getCandidate } from "../state/candidates.ts";
import { type Figures, getFigures, getStatus, setStatus } from "../state/charter-trie.ts";
import { getValidators } from "../state/epoch-trie.ts";
import type { SystemContext, SystemFunction } from "./context.ts";
import { type Invocation, READ_GAS, Revert, word } from "./invocation.ts";

const GAS = { propose: 150_000n, declare: 60_000n };
/** Sitting validators may go past it, with one each, so that no crowd of candidates can shut them out. */
const MAX_OPEN_PROPOSALS = 16;

const figuresOf = (state: WorldState) => getFigures(state) as Figures;

function subjectArgument(invocation: Invocation): Subject {
  const subject = PROPOSAL_SUBJECTS[Number(invocation.uintArgument(0, 8))];
  if (!subject) throw new Revert("unknown subject");
  return subject;
}

function checkValue(state: WorldState, { config }: SystemContext, subject: Subject, value: bigint): void {
  if (subject === "removal") {
    if (value >> 160n || !getCandidate(state, addressIn(value)))
      throw new Revert("the value is not a candidate's address");
    return;
  }
  const [min, max] = boundsOf(config, figuresOf(state), subject);
  if (value < min || value > max) throw new Revert(`${subject} must be from ${min} to ${max}`);
}

function propose(invocation: Invocation, context: SystemContext): Uint8Array {
  const { state, call } = invocation;
  const proposer = call.caller;
  invocation.beginChange(GAS.propose);
  const [subject, value] = [subjectArgument(invocation), invocation.uintArgument(1)];
  if (!getCandidate(state, proposer)) throw new Revert("not a candidate");
  checkValue(state, context, subject, value);
  const deposit = figuresOf(state).proposalDeposit;
  if (call.value !== deposit) throw new Revert(`the deposit is ${deposit} wei`);
  const open = getProposals(state);
  if (open.some((other) => other.proposer === proposer))
    throw new Revert("one open proposal for each candidate");
  if (open.length >= MAX_OPEN_PROPOSALS && !getValidators(state).includes(proposer)) {
    throw new Revert("too many open proposals");
  }
  const status = getStatus(state);
  const id = status.proposalCount + 1;
  setStatus(state, { ...status, proposalCount: id });
  putProposal(state, {
    id,
    proposer,
    subject,
    value,
    deposit,
    electionsToLapse: OPEN_ELECTIONS,
    electionsToEffect: 0,
    approvers: [],
    objectors: [],
  });
  invocation.emit(
    "Proposed(uint256,address,uint8,uint256)",
    [id, proposer],
    [PROPOSAL_SUBJECTS.indexOf(subject), value],
  );
  return word(id);
}

function declare(invocation: Invocation): undefined {
  const { state, call } = invocation;
  invocation.beginChange(GAS.declare);
  const [id, approves] = [invocation.uintArgument(0), invocation.uintArgument(1, 1) === 1n];
  const sitting = getValidators(state);
  if (!sitting.includes(call.caller)) throw new Revert("not a sitting validator");
  const { proposalCount } = getStatus(state);
  const stored = id <= proposalCount ? getProposal(state, Number(id)) : undefined;
  if (!stored) throw new Revert("no open proposal has that id");
  const side = (addresses: typeof stored.approvers, joins: boolean) => [
    ...addresses.filter((address) => address !== call.caller),
    ...(joins ? [call.caller] : []),
  ];
  const declared = {
    approvers: side(stored.approvers, approves),
    objectors: side(stored.objectors, !approves),
  };
  const proposal = recount({ ...stored, ...declared }, sitting);
  invocation.emit("Declared(uint256,address,bool)", [id, call.caller], [approves]);
  if (!isRejected(proposal, sitting)) return void putProposal(state, proposal);
  closeProposal(state, proposal.id);
  burn(state, proposal.deposit);
  invocation.emit("Rejected(uint256,uint256)", [id], [proposal.deposit]);
}

function getSetting(invocation: Invocation): Uint8Array {
  invocation.charge(READ_GAS);
  const subject = subjectArgument(invocation);
  if (subject === "removal") throw new Revert("not a setting");
  return word(figuresOf(invocation.state)[subject]);
}

export const GOVERNANCE: readonly SystemFunction[] = [
  { signature: "propose(uint8,uint256)", isPayable: true, run: propose },
  { signature: "declare(uint256,bool)", run: declare },
  { signature: "getSetting(uint8)", run: getSetting },
];
