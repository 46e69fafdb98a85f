# frozen_string_literal: true

module Fleetgraph
  # Puppet extends each scope with its environment's old-style functions. That gives every scope a class of its own, on
  # which all of Ruby's method caches miss. A compiler has one environment, so the class of all scopes can have them.
  module ScopeFunctions
    def self.share(environment)
      [Puppet.lookup(:root_environment), environment].each do |owner|
        Puppet::Parser::Scope.include(Puppet::Parser::Functions.environment_module(owner))
      end
      Puppet::Parser::Scope.prepend(self)
      @environment = environment
    end

    def self.shared?(environment)
      @environment.equal?(environment)
    end

    private

    def extend_with_functions_module
      super unless ScopeFunctions.shared?(environment)
    end
  end
end
