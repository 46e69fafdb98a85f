export { buildDashboard as setup } from '../../scripts/build-steps.js';
