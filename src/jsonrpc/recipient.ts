import type { Address, Hex } from "../primitives/bytes.ts";
import { isSameGateway } from "../primitives/gateway-url.ts";
import type { Signer } from "../primitives/signature.ts";
import { recoverTextSigner, signText } from "./signed-request.ts";

// A signed request names its recipient's id, which the signer learns by asking. A hostile server could answer
// with another's id, and pass the request on. So an id is the address of a key, and that key signs the URL.

export interface Recipient {
  readonly id: Address;
  readonly url: string;
  readonly urlProof: Hex;
}

const claimOf = (url: string) => `Rota deployment at ${url}`;

export function describeRecipient(key: Signer, url: string): Recipient {
  return { id: key.address, url, urlProof: signText(key, claimOf(url)) };
}

/** Whether the deployment with this id has itself said that it is at the URL that was called. */
export function isRecipientAt({ id, url, urlProof }: Recipient, calledUrl: string): boolean {
  if (typeof url !== "string" || typeof urlProof !== "string" || typeof id !== "string") return false;
  return isSameGateway(url, calledUrl) && recoverTextSigner(claimOf(url), urlProof) === id;
}
