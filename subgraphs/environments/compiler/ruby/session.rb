# frozen_string_literal: true

require 'puppet/application_support'
require 'puppet/info_service'

module Fleetgraph
  # Ruby refuses to read a UTF-16 file as text, where Puppet Server hands `file()` its bytes.
  module WideFiles
    def read_preserve_line_endings(path)
      wide = ["\xFF\xFE".b, "\xFE\xFF".b].include?(File.binread(path, 2))
      wide ? File.binread(path).force_encoding(Encoding::UTF_8) : super
    end
  end
  Puppet::FileSystem.singleton_class.prepend(WideFiles)
  Puppet::Resource::TypeCollection.prepend(HeldCode::Version)

  # Serves the one environment as the server resolved it, so that catalogs and files agree on the module path.
  class EnvironmentLoader < Puppet::Environments::Static
    def initialize(setup)
      environment = Puppet::Node::Environment.create(
        setup['name'].to_sym, setup['modulePath'], setup['manifest'], setup['configVersion']
      )
      super(environment)
      @conf = Puppet::Settings::EnvironmentConf.new(setup['folder'], nil, [])
      resolved = {
        modulepath: setup['modulePath'].join(File::PATH_SEPARATOR),
        manifest: setup['manifest'],
        config_version: setup['configVersion']
      }
      resolved.each { |name, value| @conf.define_singleton_method(name) { value } }
    end

    def get_conf(name)
      @conf if get(name)
    end
  end

  # Puppet, started as a server for a site, and then given one environment.
  class Session
    MAX_LOGS = 50

    def initialize(puppet_conf, arguments)
      @logs = []
      CoreTypes.load_installed
      start_puppet(puppet_conf, arguments)
    end

    def enter(setup)
      @setup = setup
      HeldCode.root = setup['copyRoot']
      loader = EnvironmentLoader.new(setup)
      @environment = loader.list.first
      Puppet.push_context(environments: loader, current_environment: @environment)
      ScopeFunctions.share(@environment)
    end

    def run(request)
      HeldCode.config_version = request['configVersion']
      follow_ssl_files
      case request['action']
      when 'compile' then compile(request)
      when 'warm' then LoadedCode.load_all(@environment, request['code'])
      when 'report' then Reports.process(request, @logs)
      when 'describe' then describe(request['files'])
      when 'survey' then Inspection.new(@environment).survey(request['files'])
      when 'needs' then Inspection.new(@environment).needs(request['types'])
      end
    end

    def take_logs
      @logs.slice!(0..).first(MAX_LOGS).map { |log| { level: log.level, message: readable(log) } }
    end

    private

    def start_puppet(text, arguments)
      mode = Puppet::Util::RunMode[:server]
      Puppet.settings.preferred_run_mode = :server
      # The file was read when the server started, and may have changed since.
      Puppet.settings.define_singleton_method(:parse_config_files) { |*| parse_config(text, 'puppet.conf') }
      Puppet.initialize_settings(arguments)
      defaults = Puppet::Settings.app_defaults_for_run_mode(mode).merge(name: 'server', facts_terminus: 'json')
      Puppet.settings.initialize_app_defaults(defaults)
      Puppet[:always_retry_plugins] = false
      Exports.enable
      Puppet::ApplicationSupport.push_application_context(mode, :not_required)
      Puppet::Util::Log.newdestination(Puppet::Test::LogCollector.new(@logs))
      Puppet::Util::Log.level = :notice
    end

    # Puppet's HTTPS client would keep the first certificate and CRL that it read.
    def follow_ssl_files
      stamp = File.exist?(Puppet[:hostcert]) && File.mtime(Puppet[:hostcert])
      if @ssl_stamp && @ssl_stamp != stamp
        Puppet.runtime[:http] = Puppet::HTTP::Client.new
        Puppet.push_context(Puppet.base_context(Puppet.settings).slice(:ssl_context, :http_session))
      end
      @ssl_stamp = stamp
    end

    def compile(request)
      build = proc { Catalogs.build(@environment, @setup['serverFacts'], request) }
      request['custom'] ? CustomCompiles.run(request, @logs, &build) : build.call
    end

    def describe(files)
      name = @environment.name
      Puppet::InfoService.classes_per_environment(name => files)[name].map do |path, found|
        { path: path, classes: found[:classes] || [], error: found[:error] && readable(found[:error]) }
      end
    end
  end
end
