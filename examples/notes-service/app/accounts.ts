// Signing up and logging in.
import { call, LIO, unlabel, write } from 'typed-ifc';
import { passwordMatches, type Request, type Services } from '../policy.js';
import { answer, type Answer } from './answer.js';
import { NAME_TAKEN, WRONG_LOGIN } from './reply.js';
import { checkName, checkPassword } from './validate.js';

export function signUp(services: Services, request: Request): Answer {
  const name = checkName(request.body);
  if (!name.ok) return answer(name.reply);
  return unlabel(request.password.map(checkPassword)).bind((password) => {
    if (!password.ok) return answer(password.reply);
    return call(services.addUser, { name: name.value, password: password.value }).bind((added) =>
      answer(added ? { status: 201, body: { name: name.value } } : NAME_TAKEN),
    );
  });
}

export function logIn(services: Services, request: Request): Answer {
  const name = checkName(request.body);
  if (!name.ok) return answer(name.reply);
  const password = request.password.map(checkPassword);

  // Even whether the password is well formed is secret, so it is opened only after the log is
  // written. Until then a malformed one counts as empty, which no account has.
  const attempt = LIO.gen(function* () {
    const stored = yield* call(services.hashOf, name.value);
    const accepted = yield* passwordMatches(
      password.map((p) => (p.ok ? p.value : '')),
      stored,
    );
    // A refused name may be a password typed in the wrong field.
    yield* write(services.log, {
      event: 'login',
      accepted,
      user: accepted ? name.value : undefined,
    });
    return accepted ? yield* call(services.issueToken, name.value) : undefined;
  });

  return attempt.bind((issued) =>
    issued === undefined
      ? unlabel(password).bind((p) => answer(p.ok ? WRONG_LOGIN : p.reply))
      : unlabel(issued).bind((token) => answer({ status: 200, body: { token } })),
  );
}
