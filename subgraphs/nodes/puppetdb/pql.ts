import peggy from 'peggy';
import { badInput } from '../../../platform/errors.js';
import { tooDeep } from './limits.js';

// No two alternatives share a prefix that can nest, so parsing takes linear time.
const GRAMMAR = String.raw`
Start = _ @Query _

Query = entity:Name _ fields:(@Projection _)? "{" _ where:(@Or _)? clauses:(@Clause _)* "}" {
  const tests = where ? [where] : [];
  return ['from', entity, ...(fields ? [['extract', fields, ...tests]] : tests), ...clauses];
}
Projection = "[" _ @Column|.., Comma| _ "]"
Column = name:Name _ "(" _ given:(Field / String)|.., Comma| _ ")" { return ['function', name, ...given]; } / Field

Clause
  = "group" __ "by" __ fields:Column|1.., Comma| { return ['group_by', ...fields]; }
  / "order" __ "by" __ keys:OrderKey|1.., Comma| { return ['order_by', keys]; }
  / name:("limit" / "offset") __ count:Number { return [name, count]; }
OrderKey = field:Column direction:(__ @("asc" / "desc"))? { return [field, direction ?? 'asc']; }

Or = parts:And|1.., _ "or" End _| { return parts.length > 1 ? ['or', ...parts] : parts[0]; }
And = parts:Test|1.., _ "and" End _| { return parts.length > 1 ? ['and', ...parts] : parts[0]; }
Test
  = "!" _ test:Test { return ['not', test]; }
  / "(" _ @Or _ ")"
  / entity:Name _ "{" _ where:(@Or _)? "}" { return ['subquery', entity, ...(where ? [where] : [])]; }
  / "[" _ fields:Field|1.., Comma| _ "]" _ "in" _ query:Query { return ['in', fields, query]; }
  / field:Field _ complete:Comparison { return complete(field); }
Comparison
  = "is" __ not:("not" __)? "null" { return (field) => ['null?', field, !not]; }
  / "in" End _ values:(Query / list:List { return ['array', list]; }) { return (field) => ['in', field, values]; }
  / "!" operator:("=" / "~") _ value:Value { return (field) => ['not', [operator, field, value]]; }
  / operator:("<=" / ">=" / "~>" / "<" / ">" / "=" / "~") _ value:Value { return (field) => [operator, field, value]; }

Field "a field" = $(Name "?"? ("." Key / "[" [0-9]+ "]")*)
Key = "match(" String ")" / '"' [^"]* '"' / [^ \t\r\n.,"'()[\]{}=!~<>]+
Name "a name" = $([a-zA-Z_] [a-zA-Z0-9_]*)

Value = String / Number / List / "true" { return true; } / "false" { return false; }
List = "[" _ @Value|1.., Comma| _ "]"
Number "a number" = "-"? [0-9]+ ("." [0-9]+)? ([eE] [+-]? [0-9]+)? { return Number(text()); }
String "a string"
  = "'" inner:$("\\'" / [^'])* "'" { return inner.replaceAll("\\'", "'"); }
  / '"' ("\\" . / [^"\\])* '"' {
    try {
      return JSON.parse(text().replaceAll(/[\0-\x1f]/g, (control) => JSON.stringify(control).slice(1, -1)));
    } catch {
      error("A string in double quotes takes JSON's escapes. Double each backslash, or use single quotes.");
    }
  }

Comma = _ "," _
End = ![a-zA-Z0-9_]
__ "a space" = Space+
_ "a space" = Space*
// Text from a web page has no-break spaces, and a file from Windows a byte-order mark.
Space = [ \t\r\n\u00a0\ufeff]
`;

let parser: peggy.Parser | undefined;

/** The same query as PuppetDB's AST, which is not yet checked. */
export function parsePql(text: string): unknown {
  parser ??= peggy.generate(GRAMMAR);
  try {
    return parser.parse(text);
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep();
    if (!(error instanceof parser.SyntaxError)) throw error;
    const { line, column } = error.location.start;
    throw badInput(`PQL parse error at line ${line}, column ${column}: ${error.message}`);
  }
}
