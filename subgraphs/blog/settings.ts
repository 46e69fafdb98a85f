import { setting } from '../../platform/settings.js';

export const blogSettings = {
  blogRateLimit: setting.integer('blog API requests an hour for a user or an OAuth application', 5000),
  blogAnonymousRateLimit: setting.integer('blog API requests an hour for an address with no credentials', 60),
  blogWritesPerMinute: setting.integer('writes of articles, repositories and files a minute for a user', 300),
};
