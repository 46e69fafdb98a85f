import type { DirectoryEnvironment } from '../code/code-folder.js';
import type { CodeInUse } from '../code/held-code.js';
import type { CompileRequest, CompileResult } from '../compiler/protocol.js';
import type { Context } from '../context.js';

export async function environmentInUse(
  { code }: Context,
  name: string,
): Promise<DirectoryEnvironment | null> {
  return code.environment(name);
}

export async function codeInUse(context: Context, environment: DirectoryEnvironment): Promise<CodeInUse> {
  const { codeId, generation } = await context.versions.current(environment);
  return { environment, source: environment, codeId, generation };
}

export async function compileFrom(
  { compilers, versions, requestId }: Context,
  code: CodeInUse,
  request: CompileRequest,
): Promise<CompileResult> {
  const { source, generation, configVersion } = code;
  const compile = (): Promise<CompileResult> =>
    compilers.run({ environment: source, generation }, { ...request, configVersion }, requestId);
  const result = await (source.copyRoot ? compile() : versions.reading(source, compile));
  code.configVersion ??= result.version;
  return result;
}
