import { compact, elementsOf, memberOf, parseJson } from "./json.ts";

/** One element of a message. */
export interface Request {
  /** The id as JSON text. A notification has none. */
  readonly id: string | undefined;
  /** Absent when the element is not a valid request. */
  readonly method: string | undefined;
  readonly params: unknown;
  /** The element's source text. It is cut out only on demand. */
  source(): string;
}

export interface Message {
  readonly isBatch: boolean;
  readonly elements: readonly unknown[];
  request(index: number): Request;
}

export function parseMessage(text: string, maxDepth: number): Message {
  const { value, numbersAreExact } = parseJson(text, maxDepth);
  const isBatch = Array.isArray(value);
  const elements: unknown[] = isBatch ? value : [value];
  let sources: string[] | undefined;
  const sourceAt = (index: number) => {
    sources ??= isBatch ? elementsOf(text) : [text];
    return sources[index] as string;
  };
  return {
    isBatch,
    elements,
    request: (index) => readRequest(elements[index], () => sourceAt(index), numbersAreExact),
  };
}

function readRequest(element: unknown, source: () => string, numbersAreExact: boolean): Request {
  const { jsonrpc, id, method, params } = (element ?? {}) as Record<string, unknown>;
  const idIsValid = id === undefined || id === null || typeof id === "string" || typeof id === "number";
  let idText: string | undefined;
  if (typeof id === "number" && !numbersAreExact) idText = memberOf(source(), "id");
  else if (id !== undefined && idIsValid) idText = JSON.stringify(id);
  if (jsonrpc === "2.0" && idIsValid && typeof method === "string" && method !== "") {
    return { id: idText, method, params, source };
  }
  return { id: idText ?? "null", method: undefined, params, source };
}

/** Each positional parameter as it was sent, less white space between tokens. Empty if they are named. */
export function paramTokens(request: Request): string[] {
  if (!Array.isArray(request.params)) return [];
  return elementsOf(compact(memberOf(request.source(), "params") as string));
}
