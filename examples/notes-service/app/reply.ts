// What the service can say. A labeled value is no `Json`, so a body must open it first.
export type Json =
  string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json };

export interface Reply {
  readonly status: 200 | 201 | 400 | 401 | 404 | 405 | 409 | 413 | 422 | 500;
  readonly body: Json;
  readonly headers?: Readonly<Record<string, string>>;
}

export const refusal = (
  status: Reply['status'],
  error: string,
  headers?: Reply['headers'],
): Reply => ({ status, body: { error }, headers });

export const NO_TOKEN = refusal(401, 'a valid bearer token is required', {
  'www-authenticate': 'Bearer',
});
export const WRONG_LOGIN = refusal(401, 'wrong name or password');
export const NO_NOTE = refusal(404, 'no such note');
export const NAME_TAKEN = refusal(409, 'that name is taken');

export const noSuchUsers = (names: readonly string[]): Reply =>
  refusal(422, `no such user: ${names.join(', ')}`);
