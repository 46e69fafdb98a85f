import { answerSettings } from '../platform/graph/answer-memory.js';
import { corsSettings } from '../platform/http/cors.js';
import { setting } from '../platform/settings.js';

export const gatewaySettings = {
  maxQueryDepth: setting.integer('deepest nesting of fields in an operation', 20),
  ...answerSettings,
  ...corsSettings,
};
