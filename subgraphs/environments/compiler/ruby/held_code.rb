# frozen_string_literal: true

module Fleetgraph
  # Held code is read from a copy, which neither catalogs nor messages should show.
  module HeldCode
    class << self
      attr_accessor :config_version

      def root=(path)
        @root = path && JSON.generate(path)[1..-2].b
      end

      def as_deployed(json)
        @root ? json.b.gsub(@root, '').force_encoding(json.encoding) : json
      end
    end

    # Puppet runs `config_version` once for all of a compiler's life, but its answer can change while the code does not.
    module Version
      def version
        return super if environment.config_version.to_s.empty?

        HeldCode.config_version ||= begin
          remove_instance_variable(:@version) if defined?(@version)
          super
        end
      end
    end
  end
end
