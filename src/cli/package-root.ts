import { resolve } from "node:path";

/** This file is two folders down, both as source and in dist/. */
export const PACKAGE_ROOT = resolve(import.meta.dirname, "../..");
