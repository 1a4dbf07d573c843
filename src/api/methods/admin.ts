import * as v from "valibot";
import { invalidParams, serverError } from "../../jsonrpc/errors.ts";
import * as is from "../../jsonrpc/schemas.ts";
import type { Minter } from "../../node/minting/minter.ts";
import type { Node } from "../../node/node.ts";
import { type Address, toQuantity, ZERO_ADDRESS } from "../../primitives/bytes.ts";
import { MAX_URL_CHARS, parseGatewayUrl } from "../../primitives/gateway-url.ts";
import { type GatewayContext, gatewayMethod, nodeTask } from "../context.ts";
import * as result from "../wire/results.ts";
import { CLIENT_VERSION } from "./about.ts";

const peerUrl = v.pipe(
  v.string("must be a URL"),
  v.check(
    (text) => parseGatewayUrl(text) !== undefined,
    `must be an http or https URL of at most ${MAX_URL_CHARS} characters, with no password`,
  ),
  v.transform((text) => parseGatewayUrl(text) as string),
);

const coinbase = v.pipe(
  is.address,
  v.check((address) => address !== ZERO_ADDRESS, "must not be the zero address"),
);

/** Left out, it means every validator of the deployment. */
const validator = ["validator", v.optional(is.address)] as const;

/** These tasks are sent to validators alone. */
const minterOf = (node: Node) => node.minter as Minter;

const setMinting = nodeTask("setMinting", ([running]: [boolean], { node }) =>
  minterOf(node).setRunning(running),
);
const setCoinbase = nodeTask("setCoinbase", ([address]: [Address], { node }) =>
  minterOf(node).setCoinbase(address),
);

const readMinter = nodeTask("readMinter", (_: [], { node }) => {
  const { address, running, coinbase } = minterOf(node);
  return { validator: address, minting: running, coinbase };
});

const readPeers = nodeTask("readPeers", (_: [], { node }) =>
  node.peers.all().map(({ peer, tip, lastError }) => ({ id: peer.id, head: tip?.number, lastError })),
);

const readChainEnds = nodeTask("readChainEnds", (_: [], { node: { chain } }) => ({
  genesis: chain.genesis.hash,
  head: chain.head.header.hash,
}));

export const adminTasks = [setMinting, setCoinbase, readMinter, readPeers, readChainEnds];

function onValidators<T>(
  { deployment }: GatewayContext,
  only: Address | undefined,
  call: (node: string) => Promise<T>,
) {
  const chosen = deployment.nodes.filter(({ validator }) => validator && (!only || validator === only));
  if (chosen.length > 0) return Promise.all(chosen.map(({ name }) => call(name)));
  throw only
    ? invalidParams(`this deployment does not run the validator ${only}`)
    : serverError("this deployment runs no validator");
}

async function switchMinting(
  running: boolean,
  only: Address | undefined,
  context: GatewayContext,
): Promise<null> {
  await onValidators(context, only, (node) => context.nodes.call(setMinting, [running], node));
  return null;
}

const changeCoinbase = {
  params: [["coinbase", coinbase], validator],
  result: v.boolean(),
  access: "admin",
  async handler([address, only]: [Address, Address | undefined], context: GatewayContext) {
    await onValidators(context, only, (node) => context.nodes.call(setCoinbase, [address], node));
    return true;
  },
} as const;

export const adminMethods = [
  gatewayMethod({
    name: "eth_mining",
    summary: "Whether this deployment has a validator that has not been stopped.",
    params: [],
    result: v.boolean(),
    access: "public",
    async handler(_, { deployment, nodes }) {
      // One at a time: anyone may ask, and the first answer is nearly always the last.
      for (const { name, validator } of deployment.nodes) {
        if (validator && (await nodes.call(readMinter, [], name)).minting) return true;
      }
      return false;
    },
  }),
  gatewayMethod({
    name: "miner_start",
    summary: "Resumes minting, for one validator or all.",
    params: [validator],
    result: v.null(),
    access: "admin",
    handler: ([only], context) => switchMinting(true, only, context),
  }),
  gatewayMethod({
    name: "miner_stop",
    summary: "Stops minting, for one validator or all. A stopped validator still votes.",
    params: [validator],
    result: v.null(),
    access: "admin",
    handler: ([only], context) => switchMinting(false, only, context),
  }),
  gatewayMethod({
    name: "miner_setCoinbase",
    summary: "Sets where rewards and tips are paid, for one validator or all.",
    ...changeCoinbase,
  }),
  gatewayMethod({
    name: "miner_setEtherbase",
    summary: "geth's name for `miner_setCoinbase`.",
    ...changeCoinbase,
  }),
  gatewayMethod({
    name: "miner_status",
    summary: "Whether each validator is minting, and its coinbase.",
    params: [validator],
    result: v.array(v.object({ validator: result.address, minting: v.boolean(), coinbase: result.address })),
    access: "admin",
    handler: ([only], context) =>
      onValidators(context, only, (node) => context.nodes.call(readMinter, [], node)),
  }),
  gatewayMethod({
    name: "admin_nodeInfo",
    summary: "The deployment and its chain in geth's form, with a `url` in place of an enode and ports.",
    params: [],
    result: v.object({
      id: result.address,
      name: v.string(),
      url: v.string(),
      protocols: v.object({
        eth: v.object({ network: v.number(), genesis: result.hash, head: result.hash, config: v.unknown() }),
      }),
    }),
    access: "admin",
    async handler(_, { deployment, nodes, peering }) {
      const [{ id, url }, ends] = await Promise.all([peering.recipient(), nodes.call(readChainEnds, [])]);
      const { config } = deployment.genesisJson as { config: unknown };
      const network = Number(deployment.genesis.config.chainId);
      return { id, name: CLIENT_VERSION, url, protocols: { eth: { network, ...ends, config } } };
    },
  }),
  gatewayMethod({
    name: "admin_peers",
    summary: "The other deployments that this one calls, with the head that each last reported.",
    params: [],
    result: v.array(
      v.object({
        url: v.string(),
        source: v.picklist(["settings", "admin", "directory"]),
        id: v.nullable(result.address),
        verified: v.boolean(),
        head: v.nullable(result.quantity),
        error: v.nullable(v.string()),
        warning: v.nullable(v.string()),
      }),
    ),
    access: "admin",
    async handler(_, { peering, deployment, nodes }) {
      // A validator, if there is one: it hears from every peer in each of its slots.
      const witness = deployment.nodes.at(-1)?.name;
      const [entries, states] = await Promise.all([peering.peers(), nodes.call(readPeers, [], witness)]);
      return entries.map(({ error, ...entry }) => {
        const { head, lastError } = states.find(({ id }) => id === entry.url) ?? {};
        return { ...entry, head: head === undefined ? null : toQuantity(head), error: lastError ?? error };
      });
    },
  }),
  gatewayMethod({
    name: "admin_addPeer",
    summary: "Adds a deployment to call, by its gateway's URL.",
    params: [["url", peerUrl]],
    result: v.boolean(),
    access: "admin",
    handler: ([url], { peering }) => peering.choosePeer(url, true).then(() => true),
  }),
  gatewayMethod({
    name: "admin_removePeer",
    summary: "Stops calling a URL until it is added again, even if `PEERS` or the directory has it.",
    params: [["url", peerUrl]],
    result: v.boolean(),
    access: "admin",
    handler: ([url], { peering }) => peering.choosePeer(url, false).then(() => true),
  }),
] as const;
