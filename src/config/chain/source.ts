import { type Address, type Hash, utf8 } from "../../primitives/bytes.ts";
import { devSigners } from "../../primitives/dev-chain.ts";
import type { Genesis } from "../../primitives/genesis.ts";
import { keccakHex } from "../../primitives/keccak.ts";
import type { Signer } from "../../primitives/signature.ts";
import type { Settings } from "../settings.ts";

/** The settings lead to no chain, or to one that cannot be had. The message says what to do. */
export class NoChainError extends Error {
  override name = "NoChainError";
}

/** Where the settings say that the genesis comes from. Plain data, as it travels to the registry. */
export type ChainSource =
  | BundledSource
  | { readonly kind: "dev"; readonly validators: readonly Address[] }
  | { readonly kind: "joined"; readonly hash: Hash; readonly peers: readonly string[] }
  /** The chain that this Worker last founded or joined. Failing that it founds one, or says why it may not. */
  | { readonly kind: "own"; readonly founding: Founding | undefined; readonly hasPeers: boolean };

export interface BundledSource {
  readonly kind: "bundled";
  /** Stands for the file's text. */
  readonly fingerprint: Hash;
  readonly chainId: bigint;
  /** `GENESIS_HASH` names it, so it is no slip. */
  readonly isPinned: boolean;
  /** It is costly, and is left out until the registry asks. */
  readonly hash?: Hash;
}

export interface Founding {
  readonly chainId: number | undefined;
  readonly validators: readonly Address[];
  readonly holder: Address;
}

export function bundledSource(json: unknown, { config }: Genesis, { genesisHash }: Settings): BundledSource {
  const fingerprint = keccakHex(utf8(JSON.stringify(json)));
  return { kind: "bundled", fingerprint, chainId: config.chainId, isPinned: genesisHash !== undefined };
}

/** For a Worker with no bundled genesis: where its chain comes from, and the keys that it runs. */
export function unbundledSource(settings: Settings): { source: ChainSource; signers: readonly Signer[] } {
  const { signers, devValidators, genesisHash, peers, chainId, admins } = settings;
  if (devValidators > 0) {
    const dev = devSigners(devValidators);
    const validators = dev.map(({ address }) => address);
    const others = signers.filter(({ address }) => !validators.includes(address));
    return { source: { kind: "dev", validators }, signers: [...dev, ...others] };
  }
  if (genesisHash) return { source: { kind: "joined", hash: genesisHash, peers }, signers };
  const validators = signers.map(({ address }) => address);
  const [first] = validators;
  const hasPeers = peers.length > 0;
  const founding = first && !hasPeers ? { chainId, validators, holder: admins[0] ?? first } : undefined;
  return { source: { kind: "own", founding, hasPeers }, signers };
}

export const NOTHING_SET = `this Worker has no chain yet.

To start a new chain, give it a validator's private key as a secret. The key's account gets the chain's ether, or
the first of ADMINS if that is set. Make one with "openssl rand -hex 32", keep a copy, and run:

  npx wrangler secret put VALIDATOR_KEY

To join a chain instead, first set PEERS to the URL of one of its gateways, and GENESIS_HASH to the hash of its
block 0. To choose the genesis yourself, make a project with "rota init", and deploy that folder.`;

export const PEERS_WITHOUT_HASH =
  "PEERS is set, so this Worker founds no chain: set GENESIS_HASH to the hash of block 0 of the chain to join";
