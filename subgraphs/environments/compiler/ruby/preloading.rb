# frozen_string_literal: true

module Fleetgraph
  # Loads the parts of Puppet that nearly every compile needs and that no environment has a say in, before any fork.
  module Preloading
    TYPES = %i[exec file group notify package service stage user].freeze
    LIBRARIES = %w[
      digest/md5 digest/sha2 puppet/parser/e4_parser_adapter puppet/pops/parser/code_merger
      puppet/provider/parsedfile
    ].freeze

    class << self
      def load_puppet
        LIBRARIES.each { |library| require library }
        Puppet::Util::Json.load(Puppet::Util::Json.dump([]))
        # For `$settings`. Some defaults come from Facter.
        Puppet.settings.each_key { |name| Puppet.settings.value(name) }
        Puppet.override(current_environment: Puppet::Node::Environment.create(:preloading, [])) do
          Puppet::Pops::Loaders.static_loader.runtime_3_init
          Puppet::Pops::Parser::EvaluatingParser.singleton.parse_string('class a ($b = 1) { c { "${b}": d => e($b) } }')
          @unfinished = TYPES.to_h { |name| [Puppet::Type.type(name), true] }.compare_by_identity
        end
      end

      # What the environment's modules would have added, had the type been loaded for it: providers, or the type itself.
      def finish(type)
        return type unless @unfinished&.delete(type)

        environment = Puppet.lookup(:current_environment)
        loader = Puppet::Type.typeloader
        loader.changed?(type.name, environment) ? loader.load(type.name, environment) : type.providerloader.loadall(environment)
        Puppet::Type.type(type.name)
      end
    end

    module Types
      def type(name)
        Preloading.finish(super)
      end
    end
    Puppet::Type.singleton_class.prepend(Types)
  end
end
