// Which route a method and path ask for.
import { refusal, type Reply } from './reply.js';

export type Route =
  | { readonly name: 'signUp' | 'logIn' | 'addNote' | 'listNotes' | 'board' }
  | { readonly name: 'getNote'; readonly id: string }
  | { readonly name: 'none'; readonly reply: Reply };

function routesAt(path: string): [method: string, route: Route][] {
  switch (path) {
    case '/users':
      return [['POST', { name: 'signUp' }]];
    case '/login':
      return [['POST', { name: 'logIn' }]];
    case '/notes':
      return [
        ['GET', { name: 'listNotes' }],
        ['POST', { name: 'addNote' }],
      ];
    case '/board':
      return [['GET', { name: 'board' }]];
  }
  const id = /^\/notes\/([^/]+)$/.exec(path)?.[1];
  return id === undefined ? [] : [['GET', { name: 'getNote', id }]];
}

export function routeOf(method: string, path: string): Route {
  const routes = routesAt(path);
  const match = routes.find(([allowed]) => allowed === method);
  if (match) return match[1];
  if (routes.length === 0) return { name: 'none', reply: refusal(404, 'no such route') };
  const allow = routes.map(([allowed]) => allowed).join(', ');
  return { name: 'none', reply: refusal(405, `the method must be one of: ${allow}`, { allow }) };
}
