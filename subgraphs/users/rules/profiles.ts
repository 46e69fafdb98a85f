import { invalidField } from '../../../platform/errors.js';
import { checkWebAddress } from '../../../platform/web-address.js';

export const BLANK_PROFILE = {
  displayName: null,
  email: null,
  description: null,
  company: null,
  location: null,
  websiteUrl: null,
  timeZone: null,
};

type Profile = Partial<Record<keyof typeof BLANK_PROFILE, string | null>>;

/** The fields that were given, trimmed, with null for a blank one. */
export function checkProfile(given: Profile): Profile {
  const profile: Profile = Object.fromEntries(
    Object.entries(given)
      .filter(([, value]) => value !== undefined)
      .map(([field, value]) => [field, value?.trim() || null]),
  );
  if (profile.email && !/^[^\s@]+@[^\s@]+$/.test(profile.email)) {
    throw invalidField('email', 'An email address must look like name@example.com.');
  }
  if (profile.websiteUrl) profile.websiteUrl = checkWebAddress('websiteUrl', profile.websiteUrl);
  return profile;
}
