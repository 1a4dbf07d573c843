import { type ErrorObject, toErrorObject } from "./errors.ts";

// Ids and results arrive here as JSON text, so that each is serialized once and never altered.

export function resultResponse(id: string, result: string): string {
  return `{"jsonrpc":"2.0","id":${id},"result":${result}}`;
}

export function errorResponse(id: string, error: ErrorObject): string {
  return `{"jsonrpc":"2.0","id":${id},"error":${JSON.stringify(toErrorObject(error))}}`;
}

/** One event of a subscription, in geth's form. The id is ours, in hex, and needs no escaping. */
export function subscriptionEvent(namespace: string, subscriptionId: string, result: string): string {
  const params = `{"subscription":"${subscriptionId}","result":${result}}`;
  return `{"jsonrpc":"2.0","method":"${namespace}_subscription","params":${params}}`;
}
