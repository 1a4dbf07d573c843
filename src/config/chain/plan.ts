import { createEngine } from "../../consensus/engines.ts";
import { utf8 } from "../../primitives/bytes.ts";
import { type Genesis, parseGenesis } from "../../primitives/genesis.ts";
import { keccakHex } from "../../primitives/keccak.ts";
import type { Signer } from "../../primitives/signature.ts";
import type { Location } from "../locations.ts";
import { SettingError, type Settings } from "../settings.ts";
import { hashGenesis } from "./genesis-hash.ts";
import type { ChainEntry, ChainRequest, RegistryReply } from "./registry.ts";
import { type ChainSource, NoChainError, unbundledSource } from "./source.ts";

export interface PlannedNode {
  readonly name: string;
  readonly signer: Signer | undefined;
  /** Only for a replica away from `LOCATION`. */
  readonly region: Location | undefined;
}

/** All that follows from the settings and the bundled genesis, before anything stored is read. */
export interface ChainPlan {
  readonly settings: Settings;
  readonly source: ChainSource;
  readonly bundled: { readonly json: unknown; readonly genesis: Genesis } | undefined;
  /** Replicas first, then validators: the order in which reads fall back. */
  readonly nodes: readonly PlannedNode[];
}

export interface ChosenChain extends Omit<ChainEntry, "genesisText"> {
  readonly genesis: Genesis;
  readonly genesisJson: unknown;
  /** Settings that have no effect on this chain. */
  readonly warnings: readonly string[];
}

/** Throws a `SettingError` or a `GenesisError` that says what is wrong. */
export function planChain(settings: Settings, bundledJson: unknown): ChainPlan {
  if (bundledJson === undefined) {
    const { source, signers } = unbundledSource(settings);
    return { settings, source, bundled: undefined, nodes: planNodes(settings, signers) };
  }
  const genesis = parseGenesis(bundledJson);
  if (!createEngine(genesis.config).schedule && settings.signers.length > 0) {
    throw new SettingError(
      "VALIDATOR_KEY",
      "is set, but the genesis has no config.dpos, so nothing is minted",
    );
  }
  // Here, so that a genesis that the setting rules out leaves no trace in the registry.
  const hash = settings.genesisHash && hashGenesis(genesis);
  if (hash !== settings.genesisHash)
    throw new SettingError("GENESIS_HASH", `is not that of the bundled genesis, whose block 0 is ${hash}`);
  return {
    settings,
    source: { kind: "bundled", fingerprint: keccakHex(utf8(JSON.stringify(bundledJson))) },
    bundled: { json: bundledJson, genesis },
    nodes: planNodes(settings, settings.signers),
  };
}

function planNodes({ readReplicas, location, replicaLocations }: Settings, signers: readonly Signer[]) {
  if (readReplicas === 0 && signers.length === 0)
    throw new SettingError("READ_REPLICAS", "must be at least 1 when there is no VALIDATOR_KEY");
  if (replicaLocations.length > 0) {
    if (!location)
      throw new SettingError("LOCATION", "must be set with REPLICA_LOCATIONS, to tell which is nearest");
    if (readReplicas === 0)
      throw new SettingError("READ_REPLICAS", "must be at least 1 with REPLICA_LOCATIONS");
    if (replicaLocations.includes(location))
      throw new SettingError(
        "REPLICA_LOCATIONS",
        "must leave out LOCATION, whose replicas READ_REPLICAS counts",
      );
    if (replicaLocations.length > MAX_REMOTE_REPLICAS)
      throw new SettingError("REPLICA_LOCATIONS", `must have at most ${MAX_REMOTE_REPLICAS} items`);
  }
  const replica = (name: string, region?: Location): PlannedNode => ({ name, signer: undefined, region });
  return [
    ...Array.from({ length: readReplicas }, (_, index) => replica(`replica-${index}`)),
    // Named by location, so that a change to the list moves no replica's data.
    ...replicaLocations.map((region, index) => {
      const earlier = replicaLocations.slice(0, index).filter((other) => other === region);
      return replica(`replica-${region}-${earlier.length}`, region);
    }),
    ...signers.map((signer) => ({ name: signer.address, signer, region: undefined })),
  ];
}

const MAX_REMOTE_REPLICAS = 16;

/** Asks the registry which chain the plan comes to. Throws a `NoChainError` if there is none. */
export async function chooseChain(
  { settings, source, bundled, nodes }: ChainPlan,
  resolve: (request: ChainRequest) => Promise<RegistryReply>,
): Promise<ChosenChain> {
  const names = nodes.map(({ name }) => name);
  let reply = await resolve({ source, nodes: names });
  if ("needsHash" in reply && source.kind === "bundled" && bundled)
    reply = await resolve({ source: { ...source, hash: hashGenesis(bundled.genesis) }, nodes: names });
  if ("needsHash" in reply) throw new Error("the registry did not take the genesis hash");
  if ("problem" in reply) throw new NoChainError(reply.problem);
  const { genesisText, ...entry } = reply;
  if (settings.genesisHash && settings.genesisHash !== entry.hash)
    throw new NoChainError(
      "GENESIS_HASH is not that of the dev chain: set DEV_VALIDATORS to 0 to join another",
    );
  const genesisJson = bundled ? bundled.json : JSON.parse(genesisText as string);
  const genesis = bundled?.genesis ?? parseGenesis(genesisJson);
  return { ...entry, genesis, genesisJson, warnings: unheededSettings(settings, genesis) };
}

export function unheededSettings({ chainId }: Settings, { config }: Genesis): string[] {
  if (chainId === undefined || BigInt(chainId) === config.chainId) return [];
  return [`CHAIN_ID has no effect: the genesis has fixed the chain's id at ${config.chainId}`];
}
