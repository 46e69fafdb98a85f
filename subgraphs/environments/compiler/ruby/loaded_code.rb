# frozen_string_literal: true

module Fleetgraph
  # Names the code that catalogs have needed, so that the compiler of the next deploy can load it before any node asks.
  # Loading parses manifests and defines plugins. It evaluates no class and calls no function.
  module LoadedCode
    # In the order of loading: manifests can define functions and data types.
    KINDS = %w[hostclass definition type function].freeze

    class << self
      def note(kind, name)
        (@new ||= Set.new) << "#{kind} #{name}" if KINDS.include?(kind.to_s) && !name.empty?
      end

      def take_new
        @new&.map { |entry| readable(entry) }.tap { @new = nil }
      end

      def load_all(environment, entries)
        loaders = Puppet::Pops::Loaders.new(environment)
        names = entries.map { |entry| entry.split(' ', 2) }.group_by(&:first).transform_values { |all| all.map(&:last) }
        Puppet.override(loaders: loaders) do
          classes = environment.known_resource_types
          loaders.pre_load
          Questions.install_query_function(loaders.puppet_system_loader)
          KINDS.each { |kind| names[kind]&.each { |name| load_one(classes, loaders, kind, name) } }
        end
        nil
      end

      private

      def load_one(classes, loaders, kind, name)
        case kind
        when 'hostclass' then classes.find_hostclass(name)
        when 'definition' then classes.find_definition(name)
        else loaders.private_environment_loader.load(kind.to_sym, name)
        end
      end
    end

    module Manifests
      def try_load_fqname(type, name)
        super.tap { |found| LoadedCode.note(type, name) if found }
      end
    end

    module Plugins
      def set_entry(typed_name, value, *)
        LoadedCode.note(typed_name.type, typed_name.name) if value
        super
      end
    end

    Puppet::Parser::TypeLoader.prepend(Manifests)
    [Puppet::Pops::Loader::ModuleLoaders::AbstractPathBasedModuleLoader, Puppet::Pops::Loader::Runtime3TypeLoader]
      .each { |loader| loader.prepend(Plugins) }
  end
end
