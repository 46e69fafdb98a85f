// Every setting of Puppet 7 and 8, by what becomes of it here. findings.ts has the words for those that differ.

const names = (text: string): readonly string[] => text.trim().split(/\s+/);

/** Read by the server itself. Some of their values cannot be honoured. */
const SERVER = names(`
  basemodulepath catalog_cache_terminus catalog_terminus certname code codedir confdir default_manifest
  disable_per_environment_manifest environment_timeout environmentpath external_nodes facts_terminus
  fileserverconfig node_cache_terminus node_terminus reports rich_data route_file server_datadir
  static_catalogs storeconfigs storeconfigs_backend trusted_external_command vardir versioned_environment_dirs
  yamldir`);

/** Read by Puppet's own code, in compilers and report processors. */
const PUPPET = names(`
  binder_config certificate_revocation ciphers data_binding_terminus default_file_terminus digest_algorithm
  disable_i18n disable_warnings environment environment_data_provider exclude_unchanged_resources factpath
  freeze_main hiera_config http_connect_timeout http_debug http_extra_headers http_keepalive_timeout
  http_proxy_host http_proxy_password http_proxy_port http_proxy_user http_read_timeout http_user_agent
  ignoremissingtypes libdir location_trusted max_deprecations max_errors max_warnings no_proxy path
  report_include_system_store reporturl settings_catalog sourceaddress ssl_trust_store statedir strict
  strict_variables supported_checksum_types tasks trusted_oid_mapping_file vendormoduledir`);

/** Files of Puppet's own CA and SSL folders. Compilers get ours in their place. */
export const SSL_FILES = names(`
  cacert cacrl cadir cakey capub cert_inventory certdir csrdir hostcert hostcrl hostcsr hostprivkey hostpubkey
  localcacert passfile privatedir privatekeydir publickeydir requestdir serial signeddir ssldir`);

/** What to do in place of each of these. */
export const REPLACED: Readonly<Record<string, string>> = {
  allow_duplicate_certs: 'Clean a certname before it enrols again.',
  autosign: 'Only --autosign counts.',
  bucketdir: 'The file bucket is in the database, and starts empty.',
  ca_name: 'An imported CA keeps its name.',
  ca_ttl: 'Use --certificate-days.',
  dns_alt_names: 'Use --server-names.',
  keylength: 'Use --ca-key-bits.',
  log_level: 'Use --log-level.',
  reportdir: 'Reports are in the database.',
  ssl_client_header: 'Agents must reach the server over TLS themselves.',
  ssl_client_verify_header: 'Agents must reach the server over TLS themselves.',
};

/** Puppet itself refuses these in puppet.conf. */
export const ENVIRONMENT_ONLY = names('config_version manifest modulepath');

/** For agents, other commands or the running of a process: they change no catalog, and no report once it is sent. */
const UNRELATED = names(`
  agent_catalog_run_lockfile agent_disabled_lockfile allow_pson_serialization always_retry_plugins autoflush
  ca_fingerprint ca_port ca_refresh_interval ca_server classfile client_datadir clientbucketdir clientyamldir
  color config config_file_name configprint crl_refresh_interval csr_attributes daemonize default_schedules
  deviceconfdir deviceconfig devicedir diff diff_args document_all evaltrace fact_name_length_soft_limit
  fact_value_length_soft_limit filetimeout forge_authorization genconfig genmanifest graph graphdir group
  hostcert_renewal_interval ignore_plugin_errors ignoreschedules include_legacy_facts key_type lastrunfile
  lastrunreport ldapattrs ldapbase ldapclassattrs ldapparentattr ldappassword ldapport ldapserver ldapssl
  ldapstackedattrs ldapstring ldaptls ldapuser localedest localesource logdest logdir
  manage_internal_file_permissions masterport maximum_uid maxwaitforcert maxwaitforlock
  merge_dependency_warnings mkusers module_groups module_repository module_working_dir name named_curve
  node_name_fact node_name_value noop number_of_facts_soft_limit onetime payload_soft_limit pidfile plugindest
  pluginfactdest pluginfactsource pluginsignore pluginsource pluginsync postrun_command
  preferred_serialization_format preprocess_deferred prerun_command preview_outputdir priority profile
  publicdir puppet_trace puppetdlog report report_configured_environmentpath report_port report_server
  resourcefile resubmit_facts rundir runinterval runtimeout server server_list serverport show_diff
  skip_logging_catalog_request_destination skip_tags splay splaylimit srv_domain ssl_lockfile statefile
  statettl strict_environment_mode summarize syslogfacility tags top_level_facts_soft_limit trace
  transactionstorefile use_cached_catalog use_last_environment use_srv_records usecacheonfailure user
  waitforcert waitforlock write_catalog_summary`);

export const KNOWN_SETTINGS: readonly string[] = [
  ...SERVER,
  ...PUPPET,
  ...SSL_FILES,
  ...Object.keys(REPLACED),
  ...ENVIRONMENT_ONLY,
  ...UNRELATED,
];
