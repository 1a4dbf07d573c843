import * as v from "valibot";
import * as result from "../../../jsonrpc/results.ts";
import * as is from "../../../jsonrpc/schemas.ts";
import { toHex, toQuantity } from "../../../primitives/bytes.ts";
import type { BlockRef, Header } from "../../../primitives/header.ts";
import { encodeRlp } from "../../../primitives/rlp.ts";
import { engineMethod } from "../../engine-method.ts";
import { byVotes } from "../election.ts";
import { decodeExtra } from "../extra-data.ts";
import { encodeVote, type Vote } from "../finality/vote.ts";
import { isUnderCharter } from "../header-rules.ts";
import { type Evidence, listEvidence } from "../participant/evidence.ts";
import { epochAt, producerAt, slotAt } from "../schedule.ts";
import { getCandidates, getDelegators, voteOf } from "../state/candidates.ts";
import { getSettings } from "../state/charter-trie.ts";
import { getFinality, getValidators } from "../state/epoch-trie.ts";
import { getMintCounts } from "../state/mint-counts.ts";
import { charterMethods } from "./charter-methods.ts";
import { addresses, block, configOf, settled } from "./shared.ts";

const MAX_PAGE = 1000;
const DELEGATOR_NS = 200_000;

const blockRef = v.object({ number: result.quantity, hash: result.hash });
const pageSize = v.pipe(
  is.count,
  v.minValue(1, "must be at least 1"),
  v.maxValue(MAX_PAGE, `must be at most ${MAX_PAGE}`),
);

function formatRef({ number, hash }: BlockRef) {
  return { number: toQuantity(number), hash };
}

const signedItem = v.union([
  v.object({ ...blockRef.entries, header: result.bytes }),
  v.object({ source: blockRef, target: blockRef, signature: result.bytes, vote: result.bytes }),
]);

function formatSigned(item: Header | Vote) {
  if ("raw" in item) return { ...formatRef(item), header: toHex(item.raw) };
  const link = { source: formatRef(item.source), target: formatRef(item.target) };
  return { ...link, signature: toHex(item.signature), vote: toHex(encodeRlp(encodeVote(item))) };
}

function formatEvidence({ validator, kind, first, second }: Evidence) {
  return { validator, kind, first: formatSigned(first), second: formatSigned(second) };
}

export const dposMethods = [
  engineMethod({
    name: "dpos_getValidators",
    summary: "The validators in slot order, as they stand after a block.",
    params: [block],
    result: addresses,
    ...settled,
    handler: async ([id], { blocks }) => getValidators(await blocks.state(id)),
  }),
  engineMethod({
    name: "dpos_getCandidates",
    summary: "The candidates and their votes in wei, most votes first.",
    params: [block],
    result: v.array(v.object({ address: result.address, votes: result.quantity })),
    ...settled,
    handler: async ([id], { blocks }) =>
      getCandidates(await blocks.state(id))
        .sort(byVotes)
        .map(({ address, votes }) => ({ address, votes: toQuantity(votes) })),
  }),
  engineMethod({
    name: "dpos_getConfirmedBlockNumber",
    summary: "The number of the finalized block.",
    params: [],
    result: result.quantity,
    access: "public",
    cache: "merge",
    handler: (_, { node }) => toQuantity(node.chain.finalized),
  }),
  engineMethod({
    name: "dpos_getVote",
    summary: "The candidate that an account votes for, or null.",
    params: [["delegator", is.address], block],
    result: v.nullable(result.address),
    ...settled,
    handler: async ([delegator, id], { blocks }) => voteOf(await blocks.state(id), delegator) ?? null,
  }),
  engineMethod({
    name: "dpos_getDelegators",
    summary: "A page of a candidate's delegators, by address. `next` is the following page's `start`.",
    params: [
      ["candidate", is.address],
      block,
      ["start", v.optional(is.address)],
      ["limit", v.optional(pageSize, 100)],
    ],
    result: v.object({
      delegators: v.array(v.object({ address: result.address, votes: result.quantity })),
      next: v.nullable(result.address),
    }),
    ...settled,
    async handler([candidate, id, start, limit], { blocks, budget }) {
      const state = await blocks.state(id);
      const found = getDelegators(state, candidate, limit + 1, start);
      budget.charge(found.length * DELEGATOR_NS);
      return {
        delegators: found
          .slice(0, limit)
          .map((address) => ({ address, votes: toQuantity(state.balance(address)) })),
        next: found[limit] ?? null,
      };
    },
  }),
  engineMethod({
    name: "dpos_getMintCounts",
    summary: "Slots minted and missed by each validator, in a block's epoch up to that block.",
    params: [block],
    result: v.array(v.object({ address: result.address, minted: result.quantity, missed: result.quantity })),
    ...settled,
    async handler([id], { node, blocks }) {
      const entry = await blocks.require(id);
      const state = node.chain.stateAt(entry);
      const counts = getMintCounts(state, epochAt(configOf(node), entry.header.timestamp));
      return [...new Set([...getValidators(state), ...counts.keys()])].map((address) => {
        const { minted = 0, missed = 0 } = counts.get(address) ?? {};
        return { address, minted: toQuantity(minted), missed: toQuantity(missed) };
      });
    },
  }),
  engineMethod({
    name: "dpos_getEpoch",
    summary: "A block's epoch, when the next election falls, and the DPoS settings in force.",
    params: [block],
    result: v.object({
      epoch: result.quantity,
      startTime: result.quantity,
      nextElectionTime: result.quantity,
      blockInterval: result.quantity,
      epochInterval: result.quantity,
      maxValidators: result.quantity,
      maxCandidates: result.quantity,
      blockReward: result.quantity,
      minCandidateBalance: result.quantity,
    }),
    ...settled,
    async handler([id], { node, blocks }) {
      const entry = await blocks.require(id);
      const { timestamp } = entry.header;
      const genesis = configOf(node);
      // Only under a charter can they change, and so only then is the state needed.
      const config = isUnderCharter(genesis, timestamp)
        ? getSettings(genesis, node.chain.stateAt(entry))
        : genesis;
      const epoch = epochAt(config, timestamp);
      return {
        epoch: toQuantity(epoch),
        startTime: toQuantity(epoch * config.epochInterval),
        nextElectionTime: toQuantity((epoch + 1) * config.epochInterval),
        blockInterval: toQuantity(config.blockInterval),
        epochInterval: toQuantity(config.epochInterval),
        maxValidators: toQuantity(config.maxValidators),
        maxCandidates: toQuantity(config.maxCandidates),
        blockReward: toQuantity(config.blockReward),
        minCandidateBalance: toQuantity(config.minCandidateBalance),
      };
    },
  }),
  engineMethod({
    name: "dpos_getSchedule",
    summary: "The round of slots after a block, and who is due in each unless an election intervenes.",
    params: [block],
    result: v.array(v.object({ time: result.quantity, validator: result.address })),
    ...settled,
    async handler([id], { node, blocks }) {
      const config = configOf(node);
      const entry = await blocks.require(id);
      const validators = getValidators(node.chain.stateAt(entry));
      return validators.map((_, i) => {
        const time = slotAt(config, entry.header.timestamp) + (i + 1) * config.blockInterval;
        return { time: toQuantity(time), validator: producerAt(config, validators, time) };
      });
    },
  }),
  engineMethod({
    name: "dpos_getFinality",
    summary:
      "As of a block: what is justified and finalized, whose votes count, and any set that is taking over.",
    params: [block],
    result: v.object({
      justified: result.quantity,
      finalized: result.quantity,
      committee: addresses,
      incoming: v.nullable(addresses),
    }),
    ...settled,
    async handler([id], { blocks }) {
      const { justified, finalized, committee } = getFinality(await blocks.state(id));
      return {
        justified: toQuantity(justified.number),
        finalized: toQuantity(finalized),
        committee: [...committee.active],
        incoming: committee.handover ? [...committee.handover.incoming] : null,
      };
    },
  }),
  engineMethod({
    name: "dpos_getSigner",
    summary: "The validator that sealed a block, which may differ from the `miner` that it paid.",
    params: [block],
    result: result.address,
    ...settled,
    handler: async ([id], { blocks }) => decodeExtra((await blocks.require(id)).header.extraData).validator,
  }),
  engineMethod({
    name: "dpos_getEvidence",
    summary: "The proofs that the serving node holds of validators who signed twice.",
    params: [],
    result: v.array(
      v.object({
        validator: result.address,
        kind: v.picklist(["doubleSeal", "doubleVote", "surroundVote"]),
        first: signedItem,
        second: signedItem,
      }),
    ),
    access: "public",
    cache: "merge",
    handler: (_, { node }) => listEvidence(node.db).map(formatEvidence),
  }),
  ...charterMethods,
] as const;
