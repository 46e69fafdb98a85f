import { shared } from '../../vitest.config.js';

export default { ...shared, test: { ...shared.test, include: ['test/releases/record.ts'] } };
