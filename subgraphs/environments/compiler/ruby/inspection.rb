# frozen_string_literal: true

module Fleetgraph
  # Finds what an environment needs and this Ruby lacks, without compiling a catalog.
  class Inspection
    Model = Puppet::Pops::Model
    PLUGINS = '{puppet/functions,puppet/parser/functions,puppet/reports,hiera/backend}/**/*.rb'
    BACKEND_GEMS = { 'eyaml_lookup_key' => [:hiera_eyaml?, 'hiera-eyaml'], 'hocon_data' => [:hocon?, 'hocon'] }.freeze

    def initialize(environment)
      @environment = environment
    end

    # The resource types that each manifest declares and defines.
    def survey(files)
      files.map do |path|
        nodes = []
        Puppet::Pops::Parser::EvaluatingParser.new.parse_file(path)&._pcore_all_contents([]) { |node| nodes << node }
        declared = nodes.grep(Model::ResourceExpression).map(&:type_name).grep(Model::QualifiedName).map(&:value)
        { path: path, declared: declared.uniq, defined: nodes.grep(Model::ResourceTypeDefinition).map(&:name) }
      rescue StandardError => e
        { path: path, declared: [], defined: [], error: readable(e.message) }
      end
    end

    def needs(types)
      Puppet.override(loaders: Puppet::Pops::Loaders.new(@environment)) do
        { types: types.filter_map { |name| missing_type(name) }, libraries: missing_libraries, hiera: hiera_faults }
      end
    end

    private

    def missing_type(name)
      { name: name } unless Puppet::Type.type(name)
    rescue StandardError, ScriptError => e
      { name: name, error: readable(e.message) }
    end

    def missing_libraries
      folders = @environment.modules.map(&:plugin_directory)
      plugins = folders.flat_map { |folder| Dir.glob(PLUGINS, base: folder).map { |file| File.join(folder, file) } }
      wanted = plugins.select { |path| File.file?(path) }.flat_map do |path|
        File.binread(path).scan(%r{^\s*require[ (]+['"]([\w/-]+)(?:\.rb)?['"]}).map { |(name)| { name: name, path: path } }
      end
      wanted.uniq { |library| library[:name] }.reject do |library|
        folders.any? { |folder| File.exist?(File.join(folder, "#{library[:name]}.rb")) } || loads?(library[:name])
      end
    end

    def loads?(library)
      require library
      true
    rescue StandardError, ScriptError
      false
    end

    def hiera_faults
      own = File.join(@environment.configuration.path_to_env, 'hiera.yaml')
      files = [Puppet[:hiera_config], own, *@environment.modules.map(&:hiera_conf_file)]
      files.select { |path| path && File.exist?(path) }.flat_map do |path|
        faults_in(path).uniq.map { |fault| { path: path, fault: fault } }
      end
    end

    def faults_in(path)
      config = Puppet::Util::Yaml.safe_load_file(path, [Symbol]) || {}
      config = config.transform_keys(&:to_s)
      return Array(config['backends']).filter_map { |name| old_backend_fault(name) } unless config['version'] == 5

      levels = [config['defaults'], *config['hierarchy'], *config['default_hierarchy']].compact
      levels.flat_map { |level| level_faults(level) }.compact
    rescue StandardError, ScriptError => e
      ["cannot be read: #{readable(e.message)}"]
    end

    def level_faults(level)
      keys = (level['options'] || {}).slice('pkcs7_private_key', 'pkcs7_public_key').values
      unreadable = keys.reject { |key| key.include?('%{') || File.readable?(key) }
      [
        *level.values_at('lookup_key', 'data_hash', 'data_dig').compact.map { |name| backend_fault(name) },
        level['hiera3_backend'] && old_backend_fault(level['hiera3_backend']),
        *unreadable.map { |key| "names the key #{key}, which this user cannot read" }
      ]
    end

    def backend_fault(name)
      feature, gem = BACKEND_GEMS[name]
      return "needs the gem #{gem}" if feature && !Puppet.features.send(feature)
      return if Puppet.lookup(:loaders).private_environment_loader.load(:function, name)

      "uses the backend #{name}, which no module provides"
    rescue StandardError, ScriptError => e
      "uses the backend #{name}, which does not load: #{readable(e.message)}"
    end

    def old_backend_fault(name)
      return if %w[yaml json].include?(name.to_s)
      return backend_fault("#{name}_#{name.to_s == 'eyaml' ? 'lookup_key' : 'data'}") if %w[eyaml hocon].include?(name.to_s)

      "needs a gem for the Hiera 3 backend #{name}" unless loads?('hiera') && loads?("hiera/backend/#{name}_backend")
    end
  end
end
