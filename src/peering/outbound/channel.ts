import { ErrorCode, excerpt, RpcError } from "../../jsonrpc/errors.ts";
import { parseJson } from "../../jsonrpc/json.ts";
import { NonceSource } from "../../jsonrpc/nonce-source.ts";
import { signRequest } from "../../jsonrpc/signed-request.ts";
import type { Address } from "../../primitives/bytes.ts";
import { Signer } from "../../primitives/signature.ts";
import { Deadline } from "../../runtime/deadline.ts";
import type { CallLimits, Platform, Transport } from "../platform.ts";

const MAX_JSON_DEPTH = 8;

/** One JSON-RPC call to another deployment. The result is unchecked. */
export async function callRemote(
  transport: Transport,
  url: string,
  method: string,
  params: readonly unknown[],
  limits: CallLimits,
): Promise<unknown> {
  return resultOf(
    await transport.post(url, JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }), limits),
  );
}

function resultOf(text: string): unknown {
  const { result, error } = (parseJson(text, MAX_JSON_DEPTH).value ?? {}) as {
    result?: unknown;
    error?: { code?: unknown; message?: unknown; data?: unknown };
  };
  if (!error) return result;
  const message = typeof error.message === "string" ? excerpt(error.message) : "an error with no message";
  throw new RpcError(typeof error.code === "number" ? error.code : ErrorCode.server, message, error.data);
}

/** Another deployment, after a handshake. */
export interface Link {
  readonly url: string;
  readonly id: Address;
  /** Whether the holder of that id has signed this URL. */
  readonly verified: boolean;
}

/** Signed calls to one deployment. */
export class Channel {
  readonly link: Link;
  readonly #signer: Signer;
  readonly #platform: Platform;
  readonly #nonces: NonceSource;

  constructor(platform: Platform, link: Link, signer: Signer) {
    this.#platform = platform;
    this.#nonces = new NonceSource(platform.clock, platform.random);
    this.link = link;
    // An unverified server may be passing our calls on to another, so it gets a signature of no standing.
    this.#signer = link.verified ? signer : new Signer(platform.randomKey());
  }

  call(method: string, args: readonly unknown[], limits: CallLimits): Promise<unknown> {
    const { url, id } = this.link;
    const { clock, transport } = this.#platform;
    const deadline = Deadline.after(clock, limits.timeoutMs);
    return this.#nonces.use((nonce) => {
      const params = signRequest(this.#signer, "address", method, nonce, [id, ...args]);
      return callRemote(transport, url, method, params, {
        ...limits,
        timeoutMs: Math.max(1, deadline.leftMs),
      });
    });
  }
}
