import { extname, resolve } from "node:path";

// This file is two folders down, both as source and in dist/.

export const PACKAGE_ROOT = resolve(import.meta.dirname, "../..");

/** The Worker that `rota start` runs: the source in a clone, and the built file in the package. */
export const LOCAL_ENTRY = resolve(import.meta.dirname, `../worker/local${extname(import.meta.url)}`);
