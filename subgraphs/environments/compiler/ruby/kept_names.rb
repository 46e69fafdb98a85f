# frozen_string_literal: true

module Fleetgraph
  # Names that Puppet works out again thousands of times in a compile, always with the same result.
  module KeptNames
    MAX_KEPT = 20_000

    # Bounded, since nodes choose the names of their facts.
    def self.table
      Hash.new do |kept, name|
        kept.clear if kept.size >= MAX_KEPT
        kept[name] = yield(name)
      end
    end

    module Types
      CAPITALIZED = KeptNames.table(&Puppet::Resource.method(:munge_type_name))

      def munge_type_name(name)
        name.is_a?(String) || name.is_a?(Symbol) ? CAPITALIZED[name].dup : super
      end
    end

    module Singletons
      def singleton
        Thread.current.thread_variable_get(@singleton_key ||= :"#{name}.singleton") || super
      end
    end

    Puppet::Resource.singleton_class.prepend(Types)
    Puppet::Concurrent::ThreadLocalSingleton.prepend(Singletons)
  end
end
