import { ConfError } from './conf-error.js';

/** Compiles a Java or Ruby expression, refusing the forms that JavaScript would quietly read otherwise. */
export function compileExpression(source: string): RegExp {
  const unsupported = (): ConfError =>
    new ConfError(`the expression ${source} is not valid or not supported`);
  const translated = source.replaceAll(/\\.|\[:\w+:\]|&&/gs, (token) => {
    if (token === '\\A') return '^';
    if (token === '\\z' || token === '\\Z') return '$';
    if (!token.startsWith('\\') || /[EGHPQRXhp]/.test(token)) throw unsupported();
    return token;
  });
  try {
    return new RegExp(translated);
  } catch {
    throw unsupported();
  }
}

/** A name in an allow or deny list: an expression where it is written between slashes. */
export function compileName(name: string): string | RegExp {
  if (/^\/.+\/$/.test(name)) return compileExpression(name.slice(1, -1));
  if (/^(\*|(\*\.)?[\w.$@:+=-]+)$/.test(name)) return name.toLowerCase();
  // It would match nobody, and a "deny" of nobody lets callers in.
  throw new ConfError(`${JSON.stringify(name)} is not one certname, "*", "*.DOMAIN" or an /expression/`);
}
