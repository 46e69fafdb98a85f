import { messageOf } from '../platform/errors.js';
import { generate } from './codegen/index.js';

await generate().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
