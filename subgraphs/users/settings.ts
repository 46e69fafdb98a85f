import { setting } from '../../platform/settings.js';

export const usersSettings = {
  lockoutAttempts: setting.integer('wrong passwords that lock a login for one address', 10),
  lockoutSeconds: setting.integer('how long wrong passwords are counted, and a lockout lasts', 300),
  sessionSeconds: setting.integer('how long a sign-in lasts', 12 * 3600),
};
