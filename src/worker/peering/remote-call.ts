import { ErrorCode, excerpt, RpcError } from "../../jsonrpc/errors.ts";
import { parseJson } from "../../jsonrpc/json.ts";
import { NonceSource } from "../../jsonrpc/nonce-source.ts";
import { signRequest } from "../../jsonrpc/signed-request.ts";
import type { Address } from "../../primitives/bytes.ts";
import { randomKey, Signer } from "../../primitives/signature.ts";
import { readStream } from "../../runtime/read-stream.ts";

const MAX_JSON_DEPTH = 8;

export interface CallLimits {
  readonly timeoutMs: number;
  readonly maxReplyBytes: number;
}

/** One JSON-RPC call to a server that may stall, redirect or answer without end. The result is unchecked. */
export async function callRemote(
  url: string,
  method: string,
  params: readonly unknown[],
  { timeoutMs, maxReplyBytes }: CallLimits,
): Promise<unknown> {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(new Error(`no reply in ${timeoutMs} ms`)), timeoutMs);
  try {
    const response = await fetch(url, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
      // A redirect could lead anywhere.
      redirect: "manual",
      signal: controller.signal,
    });
    if (response.status !== 200) throw new Error(`HTTP status ${response.status}`);
    // Its declared length is not used, since a compressed reply can grow a thousandfold.
    const text = await readStream(response.body, maxReplyBytes);
    if (text === undefined) throw new Error(`the reply has over ${maxReplyBytes} bytes`);
    return resultOf(text);
  } finally {
    clearTimeout(timer);
    // Frees the connection if the body was left unread.
    controller.abort();
  }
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
  readonly #nonces = new NonceSource();

  constructor(link: Link, signer: Signer) {
    this.link = link;
    // An unverified server may be passing our calls on to another, so it gets a signature of no standing.
    this.#signer = link.verified ? signer : new Signer(randomKey());
  }

  call(method: string, args: readonly unknown[], limits: CallLimits): Promise<unknown> {
    const { url, id } = this.link;
    const endMs = Date.now() + limits.timeoutMs;
    return this.#nonces.use((nonce) => {
      const params = signRequest(this.#signer, "address", method, nonce, [id, ...args]);
      return callRemote(url, method, params, { ...limits, timeoutMs: Math.max(1, endMs - Date.now()) });
    });
  }
}
