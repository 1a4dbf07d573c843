import * as v from "valibot";
import * as result from "../../../jsonrpc/results.ts";
import * as is from "../../../jsonrpc/schemas.ts";
import { toQuantity } from "../../../primitives/bytes.ts";
import { PROPOSAL_SUBJECTS } from "../../../primitives/dpos-abi.ts";
import { engineMethod } from "../../engine-method.ts";
import { takesPart } from "../charter/bonds.ts";
import { getProposals } from "../charter/proposals.ts";
import { countElection, OBSTACLES } from "../charter/standing.ts";
import { byVotes, isExempt } from "../election.ts";
import { findStatus, getFigures, getSettings, getStake } from "../state/charter-trie.ts";
import { getValidators } from "../state/epoch-trie.ts";
import { hasCharter } from "../state/tries.ts";
import { addresses, block, configOf, settled } from "./shared.ts";

const CANDIDATE_NS = 300_000;
const { quantity } = result;

export const charterMethods = [
  engineMethod({
    name: "dpos_getCharter",
    summary: "The charter's time and its figures as of a block, or null on a chain with none.",
    params: [block],
    result: v.nullable(
      v.object({
        time: quantity,
        inForce: v.boolean(),
        minSeatVotes: quantity,
        minBond: quantity,
        minBaseFee: quantity,
        proposalDeposit: quantity,
        zeroBaseFee: v.boolean(),
        hasSenderList: v.boolean(),
        hasDeployerList: v.boolean(),
      }),
    ),
    access: "public",
    // Not final: the answer for an old block changes when the chain is given a charter.
    cache: "merge",
    async handler([id], { node, blocks }) {
      const { charter } = configOf(node);
      if (!charter) return null;
      const figures = getFigures(await blocks.state(id));
      const { minSeatVotes, minBond, minBaseFee, proposalDeposit } = figures ?? charter;
      return {
        time: toQuantity(charter.time),
        inForce: figures !== undefined,
        minSeatVotes: toQuantity(minSeatVotes),
        minBond: toQuantity(minBond),
        minBaseFee: toQuantity(minBaseFee),
        proposalDeposit: toQuantity(proposalDeposit),
        zeroBaseFee: charter.zeroBaseFee,
        hasSenderList: Boolean(charter.senders),
        hasDeployerList: Boolean(charter.deployers),
      };
    },
  }),
  engineMethod({
    name: "dpos_getStandings",
    summary:
      "Whether each candidate would have a seat if the epoch ended at a block, and why not. Null before a charter.",
    params: [block],
    result: v.nullable(
      v.array(
        v.object({
          address: result.address,
          votes: quantity,
          heldVotes: quantity,
          bond: quantity,
          isSeated: v.boolean(),
          wouldBeSeated: v.boolean(),
          obstacles: v.array(v.picklist(OBSTACLES)),
        }),
      ),
    ),
    ...settled,
    async handler([id], { node, blocks, budget }) {
      const state = await blocks.state(id);
      if (!hasCharter(state)) return null;
      const sitting = getValidators(state);
      const { elected, standings } = countElection(configOf(node), state);
      budget.charge(standings.length * CANDIDATE_NS);
      return standings.sort(byVotes).map(({ address, votes, heldVotes, obstacles }) => ({
        address,
        votes: toQuantity(votes),
        heldVotes: toQuantity(heldVotes),
        bond: toQuantity(getStake(state, address).bond),
        isSeated: sitting.includes(address),
        wouldBeSeated: elected.includes(address),
        obstacles: [...obstacles],
      }));
    },
  }),
  engineMethod({
    name: "dpos_getBond",
    summary:
      "An account's bond, and the elections that must be final before it is free: null while its owner takes part.",
    params: [["owner", is.address], block],
    result: v.object({
      bond: quantity,
      electionsToRelease: v.nullable(quantity),
      hasKey: v.boolean(),
      isBanned: v.boolean(),
      isExempt: v.boolean(),
    }),
    ...settled,
    async handler([owner, id], { blocks, node }) {
      const state = await blocks.state(id);
      const { bond, releaseAt, hasKey, isBanned } = getStake(state, owner);
      const left = Math.max(0, releaseAt - (findStatus(state)?.finalElections ?? 0));
      const electionsToRelease = takesPart(state, owner) ? null : toQuantity(left);
      const exempt = isExempt(getSettings(configOf(node), state), state, owner);
      return { bond: toQuantity(bond), electionsToRelease, hasKey, isBanned, isExempt: exempt };
    },
  }),
  engineMethod({
    name: "dpos_getProposals",
    summary:
      "The open proposals, with who has declared, and the elections until each takes effect or lapses.",
    params: [block],
    result: v.array(
      v.object({
        id: quantity,
        proposer: result.address,
        subject: v.picklist(PROPOSAL_SUBJECTS),
        value: quantity,
        deposit: quantity,
        approvers: addresses,
        objectors: addresses,
        electionsToEffect: v.nullable(quantity),
        electionsToLapse: quantity,
      }),
    ),
    ...settled,
    handler: async ([id], { blocks }) =>
      getProposals(await blocks.state(id)).map((proposal) => ({
        id: toQuantity(proposal.id),
        proposer: proposal.proposer,
        subject: proposal.subject,
        value: toQuantity(proposal.value),
        deposit: toQuantity(proposal.deposit),
        approvers: [...proposal.approvers],
        objectors: [...proposal.objectors],
        electionsToEffect: proposal.electionsToEffect ? toQuantity(proposal.electionsToEffect) : null,
        electionsToLapse: toQuantity(proposal.electionsToLapse),
      })),
  }),
] as const;
