import type * as v from "valibot";

/** `admin` takes a bearer token or an admin's signature; `signed` takes anyone's signature. */
export type Access = "public" | "admin" | "signed";

/**
 * `never`: every call runs. `merge`: a pure read, so equal calls that arrive together may share one answer.
 * `final`: as `merge`, and an answer that can no longer change is kept.
 */
export type CacheRule = "never" | "merge" | "final";

/** A parameter's name and schema. It may be left out, or be null, if its schema is `v.optional`. */
export type Param = readonly [name: string, schema: v.GenericSchema];

export type ParamValues<Params extends readonly Param[]> = {
  -readonly [I in keyof Params]: v.InferOutput<Params[I][1]>;
};

/** The parameters as a client sends them, with the optional ones at the end left optional. */
export type ParamInputs<Params extends readonly Param[]> = Params extends readonly [
  infer First extends Param,
  ...infer Rest extends readonly Param[],
]
  ? undefined extends v.InferInput<First[1]>
    ? [v.InferInput<First[1]>?, ...Partial<ParamInputs<Rest>>]
    : [v.InferInput<First[1]>, ...ParamInputs<Rest>]
  : [];

/** All that is known of a method without running it. */
export interface Declaration<
  Name extends string = string,
  Params extends readonly Param[] = readonly Param[],
  Result extends v.GenericSchema = v.GenericSchema,
> {
  /** `namespace_method`. */
  readonly name: Name;
  /** One sentence, shown in the docs and by `rpc.discover`. */
  readonly summary: string;
  readonly params: Params;
  /** Describes the result and gives its type. It is not run. */
  readonly result: Result;
  readonly access: Access;
  /** The default is `never`. */
  readonly cache?: CacheRule;
}

export interface Method<
  Context = never,
  Name extends string = string,
  Params extends readonly Param[] = readonly Param[],
  Result extends v.GenericSchema = v.GenericSchema,
> extends Declaration<Name, Params, Result> {
  /** `identity` is who the authorizer admitted, and is absent for a public method. */
  handler(
    params: ParamValues<Params>,
    context: Context,
    identity: string | undefined,
  ): v.InferOutput<Result> | Promise<v.InferOutput<Result>>;
}

/** Makes the function that declares methods for one kind of context, each tagged with where it runs. */
export function methodsThatRun<Context, Place extends string>(runs: Place) {
  return <const Name extends string, const Params extends readonly Param[], Result extends v.GenericSchema>(
    method: Method<Context, Name, Params, Result>,
  ): Method<Context, Name, Params, Result> & { readonly runs: Place } => ({ ...method, runs });
}

/** A union of declarations in the form of viem's `RpcSchema` entries, for a typed client. */
export type RpcSchemaOf<Methods> =
  Methods extends Declaration<infer Name, infer Params, infer Result>
    ? { Method: Name; Parameters: ParamInputs<Params>; ReturnType: v.InferOutput<Result> }
    : never;

export function namespaceOf(methodName: string): string {
  return methodName.split(/[_.]/, 1)[0] as string;
}

export function isOptional([, schema]: Param): boolean {
  return schema.type === "optional" || schema.type === "nullish";
}
