import * as v from "valibot";
import manifest from "../../../package.json" with { type: "json" };
import { ENGINE_NAMES } from "../../consensus/engine.ts";
import { serverError } from "../../jsonrpc/errors.ts";
import { RawJson } from "../../jsonrpc/json.ts";
import { openRpcDocument } from "../../jsonrpc/openrpc.ts";
import type { Registry } from "../../jsonrpc/registry.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { PROTOCOL_VERSION } from "../../node/peers/protocol.ts";
import { type Hash, toQuantity } from "../../primitives/bytes.ts";
import { keccakHex } from "../../primitives/keccak.ts";
import { gatewayMethod, type NodeContext, nodeMethod, nodeTask } from "../context.ts";
import * as result from "../wire/results.ts";

// What a node says of itself.

const { version } = manifest;
export const CLIENT_VERSION = `Rota/v${version}/workerd`;
const plain = { params: [], access: "public" } as const;

const documents = new WeakMap<Registry, RawJson>();

function describe(registry: Registry): RawJson {
  const document =
    documents.get(registry) ??
    new RawJson(JSON.stringify(openRpcDocument({ title: "Rota JSON-RPC", version }, registry.list())));
  documents.set(registry, document);
  return document;
}

const resource = v.object({
  disabled: v.boolean(),
  oldestBlock: result.quantity,
  deleteStrategy: v.optional(v.object({ type: v.literal("window"), retentionBlocks: result.quantity })),
});

function capabilities({ node }: NodeContext) {
  const { head, stateFloor, firstBody } = node.chain;
  const window = node.limits.stateHistoryBlocks;
  const history = { disabled: false, oldestBlock: toQuantity(firstBody.value === 1 ? 0 : firstBody.value) };
  const state = {
    disabled: false,
    oldestBlock: toQuantity(stateFloor.value),
    deleteStrategy: Number.isFinite(window)
      ? { type: "window" as const, retentionBlocks: toQuantity(window) }
      : undefined,
  };
  const { number, hash } = head.header;
  return {
    head: { number: toQuantity(number), hash },
    state,
    tx: history,
    logs: history,
    receipts: history,
    blocks: history,
    stateproofs: state,
  };
}

export const readCoinbase = nodeTask("readCoinbase", (_: [], { node }) => node.minter?.coinbase);

export const readGenesisHash = nodeTask("readGenesisHash", (_: [], { node }) => node.chain.genesis.hash);

const genesisHashes = new WeakMap<object, Hash>();

export const aboutMethods = [
  gatewayMethod({
    name: "eth_chainId",
    summary: "The chain id.",
    ...plain,
    result: result.quantity,
    handler: (_, { deployment }) => toQuantity(deployment.genesis.config.chainId),
  }),
  gatewayMethod({
    name: "net_version",
    summary: "The chain id, in decimal.",
    ...plain,
    result: v.string(),
    handler: (_, { deployment }) => String(deployment.genesis.config.chainId),
  }),
  gatewayMethod({
    name: "eth_accounts",
    summary: "Always empty, as the node holds no user keys.",
    ...plain,
    result: v.array(result.address),
    handler: () => [],
  }),
  gatewayMethod({
    name: "eth_coinbase",
    summary: "Where this deployment's first validator has its rewards paid.",
    ...plain,
    result: result.address,
    async handler(_, { deployment, nodes }) {
      const first = deployment.nodes.find(({ validator }) => validator);
      const coinbase = first && (await nodes.call(readCoinbase, [], first.name));
      if (!coinbase) throw serverError("this deployment runs no validator");
      return coinbase;
    },
  }),
  gatewayMethod({
    name: "eth_hashrate",
    summary: "Always 0, as no block is made by proof of work.",
    ...plain,
    result: result.quantity,
    handler: () => toQuantity(0),
  }),
  nodeMethod({
    name: "eth_syncing",
    summary: "False, or how far the node has come in catching up.",
    ...plain,
    cache: "merge",
    result: result.syncStatus,
    handler: (_, { events }) => events.syncStatus(),
  }),
  nodeMethod({
    name: "eth_capabilities",
    summary: "How far back this node can serve each kind of data.",
    ...plain,
    cache: "merge",
    result: v.object({
      head: v.object({ number: result.quantity, hash: result.hash }),
      state: resource,
      tx: resource,
      logs: resource,
      receipts: resource,
      blocks: resource,
      stateproofs: resource,
    }),
    handler: (_, context) => capabilities(context),
  }),
  gatewayMethod({
    name: "net_listening",
    summary: "Always true.",
    ...plain,
    result: v.boolean(),
    handler: () => true,
  }),
  nodeMethod({
    name: "net_peerCount",
    summary: "How many peers the serving node has, less those that have stopped answering.",
    ...plain,
    cache: "merge",
    result: result.quantity,
    handler: (_, { node: { peers } }) =>
      toQuantity(peers.all().filter((peer) => peer.lastError === undefined).length),
  }),
  gatewayMethod({
    name: "web3_clientVersion",
    summary: "Rota's name and version.",
    ...plain,
    result: v.string(),
    handler: () => CLIENT_VERSION,
  }),
  gatewayMethod({
    name: "web3_sha3",
    summary: "The Keccak-256 hash of some bytes.",
    params: [["data", is.bytes]],
    access: "public",
    result: result.hash,
    handler: ([data]) => keccakHex(data),
  }),
  gatewayMethod({
    name: "rpc_modules",
    summary: "The namespaces on offer.",
    ...plain,
    result: v.record(v.string(), v.string()),
    handler: (_, { registry }) => registry.modules(),
  }),
  gatewayMethod({
    name: "rpc.discover",
    summary: "Every method on offer, as an OpenRPC document.",
    ...plain,
    result: result.named("OpenRPC document", v.unknown()),
    handler: (_, { registry }) => describe(registry),
  }),
  gatewayMethod({
    name: "rota_nodeInfo",
    summary:
      "The deployment's id with the proof of its URL, and its genesis hash, chain id, version and nodes.",
    ...plain,
    result: v.object({
      id: result.address,
      url: v.string(),
      urlProof: result.bytes,
      genesis: result.hash,
      chainId: result.quantity,
      version: v.string(),
      peerProtocols: v.array(v.number()),
      engine: v.picklist(ENGINE_NAMES),
      fork: v.nullable(v.object({ field: v.string(), time: v.number(), digest: result.hash })),
      nodes: v.array(v.object({ name: v.string(), validator: v.nullable(result.address) })),
    }),
    async handler(_, { deployment, nodes, peering }) {
      const [recipient, genesis] = await Promise.all([
        peering.recipient(),
        genesisHashes.get(deployment) ?? nodes.call(readGenesisHash, []),
      ]);
      genesisHashes.set(deployment, genesis);
      return {
        ...recipient,
        genesis,
        chainId: toQuantity(deployment.genesis.config.chainId),
        version,
        peerProtocols: [PROTOCOL_VERSION],
        engine: deployment.engine.name,
        fork: deployment.engine.fork ?? null,
        nodes: deployment.nodes.map(({ name, validator }) => ({ name, validator: validator ?? null })),
      };
    },
  }),
  gatewayMethod({
    name: "rota_genesis",
    summary: "The genesis file, for an operator who wants to join.",
    ...plain,
    result: result.named("genesis", v.unknown()),
    handler: (_, { deployment }) => genesisText(deployment),
  }),
] as const;

const genesisTexts = new WeakMap<object, RawJson>();

/** Genesis files of Besu and geth often keep an account's key beside its balance. The chain ignores it. */
function withoutKeys(field: string, value: unknown): unknown {
  return /^(private|secret)[_-]?key$/i.test(field) ? undefined : value;
}

/** Serialized once, or a batch could ask for a thousand copies of a large file. */
function genesisText(deployment: { readonly genesisJson: unknown }): RawJson {
  const text =
    genesisTexts.get(deployment) ?? new RawJson(JSON.stringify(deployment.genesisJson, withoutKeys));
  genesisTexts.set(deployment, text);
  return text;
}
