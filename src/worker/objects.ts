import type { Location } from "../config/locations.ts";

/** A new stub each time, since an error can break one for good. Any call may be the one that places the object. */
export function stubOf<Stub>(
  namespace: DurableObjectNamespace,
  id: DurableObjectId | string,
  location: Location | undefined,
): Stub {
  const options = location && { locationHint: location };
  return namespace.get(typeof id === "string" ? namespace.idFromName(id) : id, options) as Stub;
}

/** For what an object opens at its first call. Calls keep their order, and the one after a failure tries again. */
export function openOnce<T>(open: () => Promise<T>): () => Promise<T> {
  let opening: Promise<T> | undefined;
  return () => {
    opening ??= open().catch((error) => {
      opening = undefined;
      throw error;
    });
    return opening;
  };
}
