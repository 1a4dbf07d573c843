/** Gas that a callee gets for free when the call carries value. */
export const CALL_STIPEND = 2300n;

/** A frame at this depth can neither call nor create. */
export const MAX_DEPTH = 1024;
