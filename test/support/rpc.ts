export const JSON_HEADERS = { "content-type": "application/json" };

export function request(method: string, params: unknown = [], id: unknown = 1) {
  return { jsonrpc: "2.0", id, method, params };
}

/** The result of a response. Its error is thrown, with `code` and `data`. */
export function resultOf(response) {
  if (response.error) throw Object.assign(new Error(response.error.message), response.error);
  return response.result;
}

/** Sends a message, or a batch of them, and returns the parsed reply. */
export async function post(url: string, message: unknown, headers = {}) {
  const body = JSON.stringify(message);
  return (await fetch(url, { method: "POST", headers: { ...JSON_HEADERS, ...headers }, body })).json();
}

export function rpcAt(url: string) {
  return async (method: string, ...params: unknown[]) => resultOf(await post(url, request(method, params)));
}
