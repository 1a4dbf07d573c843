import {
  type Address,
  BaseError,
  ContractFunctionRevertedError,
  type Hash,
  type Hex,
  HttpRequestError,
  http,
  TimeoutError,
} from "viem";
import { bearer, createRotaClient, type RotaClient, type RotaClientConfig } from "../client/index.ts";
import { parseGatewayUrl } from "../primitives/gateway-url.ts";
import { CliError } from "./command.ts";

// What the commands that call a chain have in common.

export const REMOTE_FLAGS = { url: { type: "string" }, json: { type: "boolean" } } as const;

export const REMOTE_USAGE = `  --url URL         the chain's gateway; or set ROTA_URL (http://127.0.0.1:8545)
  --json            print the result as JSON`;

export const TIMEOUT_MS = 30_000;

export function urlFlag(flag: string, text: string): string {
  const url = parseGatewayUrl(text);
  if (!url) throw new CliError(`${flag} must be an http or https URL`);
  return url;
}

export function addressFlag(name: string, text: string): Address {
  if (!/^(0x)?[\da-f]{40}$/i.test(text)) throw new CliError(`${name} must be an address of 20 bytes in hex`);
  return `0x${text.slice(-40).toLowerCase()}`;
}

export function gatewayOf(flags: { url?: string }): string {
  if (flags.url !== undefined) return urlFlag("--url", flags.url);
  return urlFlag("ROTA_URL", process.env.ROTA_URL || "http://127.0.0.1:8545");
}

interface Credentials extends Pick<RotaClientConfig, "account" | "deploymentId"> {
  readonly jwtSecret?: Hex;
}

/** Runs `work` with a client, and turns its failures into one line each. */
export async function withChain<T>(
  url: string,
  credentials: Credentials,
  work: (client: RotaClient) => Promise<T>,
): Promise<T> {
  const { jwtSecret, ...config } = credentials;
  const transport = http(url, {
    timeout: TIMEOUT_MS,
    retryCount: 1,
    // A genesis can be as large as a Worker.
    maxResponseBodySize: 64 * 1024 * 1024,
    onFetchRequest: jwtSecret && bearer(jwtSecret),
  });
  try {
    return await work(createRotaClient({ ...config, transport, pollingInterval: 250 }));
  } catch (error) {
    throw error instanceof BaseError ? new CliError(explain(error, url)) : error;
  }
}

/** The contract's reason, if the error is its refusal. */
export function refusalIn(error: unknown): string | undefined {
  const revert =
    error instanceof BaseError && error.walk((cause) => cause instanceof ContractFunctionRevertedError);
  return revert instanceof ContractFunctionRevertedError ? revert.reason : undefined;
}

function explain(error: BaseError, url: string): string {
  const refusal = refusalIn(error);
  if (refusal) return `refused: ${refusal}`;
  if (error.walk((cause) => cause instanceof TimeoutError))
    return `${url} gave no answer in ${TIMEOUT_MS / 1000} s`;
  const failure = error.walk((cause) => cause instanceof HttpRequestError);
  if (!(failure instanceof HttpRequestError)) return error.details || error.shortMessage;
  if (failure.status) return `${url} answered HTTP ${failure.status}: ${failure.details.slice(0, 200)}`;
  const root = error.walk() as Error & { code?: string };
  return `cannot reach ${url}: ${root instanceof SyntaxError ? "its answer is not JSON" : root.message || root.code}`;
}

/** Waits until a DPoS transaction is in a block. */
export async function confirm(client: RotaClient, sent: Promise<Hash>) {
  const transaction = await sent;
  const { status, blockNumber } = await client.waitForTransactionReceipt({ hash: transaction });
  if (status !== "success") throw new CliError(`transaction ${transaction} reverted in block ${blockNumber}`);
  return { transaction, block: Number(blockNumber) };
}

export async function blockRef(client: RotaClient, blockTag: "latest" | "finalized") {
  const { number, hash, timestamp } = await client.getBlock({ blockTag });
  return { number: Number(number), hash, time: Number(timestamp) };
}
