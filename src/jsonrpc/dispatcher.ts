import type { RequestContext } from "./context.ts";
import {
  ErrorCode,
  type ErrorObject,
  excerpt,
  INTERNAL_ERROR,
  RESPONSE_TOO_LARGE,
  RpcError,
  unauthorized,
} from "./errors.ts";
import { stringify } from "./json.ts";
import type { Declaration } from "./method.ts";
import { parseParams } from "./params.ts";
import type { Registry } from "./registry.ts";
import { type Message, paramTokens, parseMessage, type Request } from "./request.ts";
import { errorResponse, resultResponse } from "./response.ts";

export interface MessageLimits {
  readonly maxBatchCalls: number;
  readonly maxReplyBytes: number;
  readonly maxJsonDepth: number;
}

/** A call that has been admitted and whose parameters are valid. */
export interface Call<Method> {
  readonly method: Method;
  readonly params: unknown[];
  /** The parameters as they came in, for use as a cache key. */
  readonly sent: unknown;
  readonly identity: string | undefined;
  readonly inBatch: boolean;
}

export interface DispatcherOptions<Method extends Declaration, Context> {
  readonly registry: Registry<Method>;
  readonly limits: MessageLimits;
  /** Runs the handler, wherever that is. */
  invoke(call: Call<Method>, context: Context): unknown;
  /** Hears of a handler's unexpected error, which the caller does not. */
  onCrash(error: unknown, method: string): void;
  /** Hears of every call of a declared method. */
  onCall?(method: string, failed: boolean): void;
}

/** This much text counts as one call against the rate limit. */
const CHARS_PER_CALL = 32 * 1024;
/** Below this a message is parsed first, so that a refusal can answer each of its calls by id. */
const LARGE_MESSAGE_CHARS = 256 * 1024;

const INVALID_REQUEST = { code: ErrorCode.invalidRequest, message: "invalid request" };
const EMPTY_BATCH = { code: ErrorCode.invalidRequest, message: "empty batch" };
const RATE_LIMITED = { code: ErrorCode.limitExceeded, message: "rate limit exceeded" };

/** JSON-RPC 2.0 for any transport: text in, text out. */
export class Dispatcher<Method extends Declaration, Context extends RequestContext> {
  readonly #options: DispatcherOptions<Method, Context>;

  constructor(options: DispatcherOptions<Method, Context>) {
    this.#options = options;
  }

  /** Never rejects. A message of notifications alone has no answer. */
  async handle(text: string, context: Context): Promise<string | undefined> {
    const { maxJsonDepth, maxBatchCalls } = this.#options.limits;
    // A large message pays for being parsed, whatever it turns out to hold.
    const parsing = text.length < LARGE_MESSAGE_CHARS ? 0 : Math.floor(text.length / CHARS_PER_CALL);
    if (parsing > 0 && context.spend && !(await context.spend(parsing)))
      return errorResponse("null", RATE_LIMITED);
    let message: Message;
    try {
      message = parseMessage(text, maxJsonDepth);
    } catch (error) {
      await context.spend?.(1);
      return errorResponse("null", this.#describe(error, "parse"));
    }
    const { isBatch, elements } = message;
    if (elements.length === 0 || elements.length > maxBatchCalls) await context.spend?.(1);
    if (elements.length === 0) return errorResponse("null", EMPTY_BATCH);
    if (elements.length > maxBatchCalls) {
      // As in geth: one error, under the first id, so that a client can tie it to its batch.
      const error = {
        code: ErrorCode.invalidRequest,
        message: `batch too large: limit ${maxBatchCalls} calls`,
      };
      return `[${errorResponse(message.request(0).id ?? "null", error)}]`;
    }
    const requests = elements.map((_, index) => message.request(index));
    let responses: (string | undefined)[];
    if (context.spend && !(await context.spend(requests.length))) {
      responses = requests.map(({ id }) => id && errorResponse(id, RATE_LIMITED));
    } else if (isBatch) responses = await this.#answerAll(requests, context);
    else responses = [await this.#answer(requests[0] as Request, context, false)];
    return this.#assemble(requests, responses, isBatch);
  }

  /**
   * Public calls start in order and run together, which lets `invoke` send them on as one. Any other call
   * runs alone, since admitting it takes time and its effect must keep its place in the batch.
   */
  async #answerAll(requests: readonly Request[], context: Context): Promise<(string | undefined)[]> {
    const answers: Promise<string | undefined>[] = [];
    let settled = 0;
    for (const request of requests) {
      const access = this.#options.registry.get(request.method ?? "")?.access ?? "public";
      if (access !== "public") while (settled < answers.length) await answers[settled++];
      const answer = this.#answer(request, context, true);
      answers.push(answer);
      if (access !== "public") await answer;
    }
    return Promise.all(answers);
  }

  async #answer(request: Request, context: Context, inBatch: boolean): Promise<string | undefined> {
    const { id, method: name } = request;
    if (name === undefined) return errorResponse(id as string, INVALID_REQUEST);
    const method = this.#options.registry.get(name);
    if (!method) {
      const message = `the method ${excerpt(name)} does not exist/is not available`;
      return id && errorResponse(id, { code: ErrorCode.methodNotFound, message });
    }
    try {
      const { params: sent, identity } =
        method.access === "public"
          ? { params: request.params, identity: undefined }
          : await admit(request, name, method.access, context);
      const params = parseParams(method.params, sent);
      const result = await this.#options.invoke({ method, params, sent, identity, inBatch }, context);
      const response = id && resultResponse(id, stringify(result));
      this.#options.onCall?.(name, false);
      return response;
    } catch (error) {
      this.#options.onCall?.(name, true);
      const described = this.#describe(error, name);
      return id && errorResponse(id, described);
    }
  }

  #describe(error: unknown, method: string): ErrorObject {
    if (error instanceof RpcError) return error;
    this.#options.onCrash(error, method);
    return INTERNAL_ERROR;
  }

  #assemble(requests: readonly Request[], responses: readonly (string | undefined)[], isBatch: boolean) {
    const kept: string[] = [];
    let bytes = 0;
    responses.forEach((response, index) => {
      if (response === undefined) return;
      bytes += response.length;
      const fits = bytes <= this.#options.limits.maxReplyBytes;
      kept.push(fits ? response : errorResponse(requests[index]?.id as string, RESPONSE_TOO_LARGE));
    });
    return isBatch && kept.length > 0 ? `[${kept.join(",")}]` : kept[0];
  }
}

async function admit(request: Request, method: string, access: "admin" | "signed", context: RequestContext) {
  if (!context.authorize) throw unauthorized(`${method} is closed on this connection`);
  const tokens = () => paramTokens(request);
  const admission = await context.authorize({ method, access, params: request.params, tokens });
  if (!admission?.identity) throw unauthorized(`${method} needs a credential`);
  return admission;
}
