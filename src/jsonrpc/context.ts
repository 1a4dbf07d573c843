import type { Access } from "./method.ts";

export type Transport = "http" | "ws" | "ipc" | "binding";

/** A call of a method that is not public. */
export interface AccessRequest {
  readonly method: string;
  readonly access: Exclude<Access, "public">;
  /** As parsed, credentials included. */
  readonly params: unknown;
  /** The positional parameters exactly as sent, which is what a signature covers. */
  tokens(): string[];
}

export interface Admission {
  readonly identity: string;
  /** The method's own parameters, with any credentials taken off. */
  readonly params: unknown;
}

/** Admits a call, or throws an `unauthorized` error that says why not. */
export type Authorizer = (request: AccessRequest) => Admission | Promise<Admission>;

/** What a transport knows of one message. */
export interface RequestContext {
  readonly transport: Transport;
  /** The key for per-client limits: the client's network address, where there is one. */
  readonly caller: string;
  readonly origin?: string;
  /** Without one, only public methods run. */
  readonly authorize?: Authorizer;
  /** Counts a message's calls against the caller's rate limit. False refuses them all. */
  readonly spend?: (calls: number) => Promise<boolean>;
}
