import { type Address, BaseError, type Client, type Hex, hexToBytes } from "viem";
import { createBearerToken } from "../jsonrpc/bearer.ts";
import { NonceSource } from "../jsonrpc/nonce-source.ts";
import { isRecipientAt } from "../jsonrpc/recipient.ts";
import { type Rpc, rpcOver } from "./methods.ts";
import { BINDING_TRANSPORT } from "./service-binding.ts";

/** A viem local account is one. For a browser wallet, pass its address and its `signMessage`. */
export interface RequestSigner {
  readonly address: Address;
  signMessage(parameters: { message: string }): Promise<Hex>;
}

export interface SigningOptions {
  /** The default is the client's account, if that holds its key. */
  readonly signer?: RequestSigner;
  /** The deployment's id, if you know it. Otherwise it is asked for, and must prove the URL that was called. */
  readonly deploymentId?: Address;
}

export function signedRpcOver(client: Client, options: SigningOptions): Rpc {
  const nonces = new NonceSource();
  return async (method, ...args) => {
    const signer = options.signer ?? (client.account?.type === "local" ? client.account : undefined);
    if (!signer) throw new BaseError("A signed call needs a signer, or an account that holds its key.");
    const recipient = options.deploymentId ?? (await provenId(client));
    return nonces.use(async (nonce) => {
      const signed = [signer.address, nonce, recipient, ...args];
      const signature = await signer.signMessage({ message: method + JSON.stringify(signed) });
      // A second try would only be refused as a replay, and hide the first answer.
      return client.request({ method, params: [signature, ...signed] } as never, { retryCount: 0 });
    });
  };
}

async function provenId(client: Client): Promise<Address> {
  const { type, url, getRpcClient } = client.transport;
  const info = await rpcOver(client)("rota_nodeInfo");
  // These lead to a deployment of the caller's own.
  if (type === "ipc" || type === BINDING_TRANSPORT) return info.id;
  const called: string | undefined = type === "webSocket" ? (await getRpcClient()).url : url;
  if (!called)
    throw new BaseError("This transport has no URL to check the deployment's id against: pass deploymentId.");
  if (isRecipientAt(info, called)) return info.id;
  throw new BaseError(
    "Nothing was signed, as the server did not prove that its id belongs at this URL. Call it at its PUBLIC_URL, or give the id yourself.",
  );
}

/** Adds a fresh token to each request: `http(url, { onFetchRequest: bearer(secret) })`. */
export function bearer(secret: Hex): (request: Request, init: RequestInit) => RequestInit {
  if (!/^0x[\da-f]{64}$/i.test(secret)) throw new BaseError("The JWT secret must be 0x and 32 bytes of hex.");
  const bytes = hexToBytes(secret);
  return (_, init) => {
    const headers = new Headers(init.headers);
    headers.set("authorization", `Bearer ${createBearerToken(bytes, Date.now())}`);
    return { ...init, headers };
  };
}
