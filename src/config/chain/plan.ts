import { type Genesis, parseGenesis } from "../../primitives/genesis.ts";
import type { Signer } from "../../primitives/signature.ts";
import type { Location } from "../locations.ts";
import { nodeFaults } from "../node-faults.ts";
import { SettingError, type Settings } from "../settings.ts";
import { hashGenesis } from "./genesis-hash.ts";
import type { ChainEntry, ChainRequest, RegistryReply } from "./registry.ts";
import { bundledSource, type ChainSource, NoChainError, unbundledSource } from "./source.ts";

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
export function planChain(settings: Settings, json: unknown): ChainPlan {
  const bundled = json === undefined ? undefined : { json, genesis: parseGenesis(json) };
  const { source, signers } = bundled
    ? { source: bundledSource(json, bundled.genesis, settings), signers: settings.signers }
    : unbundledSource(settings);
  const [fault] = [
    ...nodeFaults({ ...settings, signers }, bundled?.genesis),
    ...(bundled ? genesisHashFaults(settings, bundled.genesis) : []),
  ];
  if (fault) throw fault;
  return { settings, source, bundled, nodes: planNodes(settings, signers) };
}

export function genesisHashFaults({ genesisHash }: Settings, bundled: Genesis): SettingError[] {
  const hash = genesisHash && hashGenesis(bundled);
  if (hash === genesisHash) return [];
  return [new SettingError("GENESIS_HASH", `is not that of the bundled genesis, whose block 0 is ${hash}`)];
}

function planNodes({ readReplicas, replicaLocations }: Settings, signers: readonly Signer[]) {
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
