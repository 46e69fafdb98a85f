# frozen_string_literal: true

require_relative 'module_use'

module Fleetgraph
  # Adds a node's declared resources during the compile, so that they and the manifests can refer to each other.
  class Compiler < Puppet::Parser::Compiler
    def add_resource(scope, resource)
      ModuleUse.current&.declared(resource)
      super
    rescue Puppet::Resource::Catalog::DuplicateResourceError => e
      exporter = Puppet.lookup(:exports).exporter_of(resource.ref)
      raise unless exporter

      raise e.class.new("Duplicate declaration: #{resource.ref} is already collected from #{exporter}", e.file, e.line)
    end

    private

    def evaluate_main
      Questions.install_query_function(loaders.puppet_system_loader)
      super
    end

    def evaluate_node_classes
      super
      Puppet.lookup(:declared_resources).each do |resource|
        parameters = Puppet::Pops::Serialization::FromDataConverter.convert(resource['parameters'])
        topscope.call_function('create_resources', [resource['type'].downcase, { resource['title'] => parameters }])
      end
    end
  end

  # Compiles a catalog and writes it in a format that loses nothing.
  module Catalogs
    FORMATS = { 'RICH_JSON' => :rich_data_json, 'JSON' => :json, 'PSON' => :pson }.freeze
    SOURCE_PARAMETERS = %i[ensure source recurse recurselimit max_files ignore links checksum
                           source_permissions sourceselect].freeze

    class << self
      def build(environment, server_facts, request)
        trusted = Nodes.trusted_information(request)
        exports = Exports.new(request['certname'])
        own = { declared_resources: request['resources'], exports: exports, answers: {} }
        Puppet.override(trusted_information: trusted, **own) do
          node = Nodes.build(environment, server_facts, trusted, request)
          catalog, uses = ModuleUse.of(environment) { Compiler.compile(node, request['codeId']) }
          notes = exports.notes(catalog)
          # Filtering copies every resource.
          catalog = catalog.filter(&:virtual?) if !request['custom'] && catalog.resources.any?(&:virtual?)
          format, body = render(catalog, request['formats'])
          { format: format, body: [body].pack('m0'), uuid: catalog.catalog_uuid, version: readable(catalog.version),
            classes: catalog.classes, uses: uses,
            resourceCount: catalog.resources.size, sourcedFiles: sourced_files(catalog), notes: notes }
        end
      ensure
        Puppet::Type.clear_misses
      end

      private

      def render(catalog, formats)
        formats.each do |name|
          format = Puppet::Network::FormatHandler.format(FORMATS[name])
          next unless format&.suitable?

          refuse_flattening(catalog) if name != 'RICH_JSON' && formats.first == 'RICH_JSON'
          # Puppet 8 would replace such bytes without a word.
          next if name == 'JSON' && resource_with(catalog) { |value| raw_bytes?(value) }

          return [name, HeldCode.as_deployed(catalog.render(format))]
        rescue Puppet::Network::FormatHandler::FormatError
          raise unless resource_with(catalog) { |value| raw_bytes?(value) }
        end
        raise Puppet::Error, "#{raw_bytes_problem(catalog)}, and no accepted format can carry them. #{ADVICE}"
      end

      ADVICE = 'Use binary_file() or a source for binary content.'

      # Falling back from rich JSON would turn Binary and Deferred values into their descriptions.
      def refuse_flattening(catalog)
        rich = resource_with(catalog) do |value|
          value.is_a?(Puppet::Pops::Types::PBinaryType::Binary) || value.is_a?(Puppet::Pops::Types::PuppetObject)
        end
        return unless rich

        raise Puppet::Error, "#{raw_bytes_problem(catalog)}, which need PSON, but #{rich} needs rich JSON. #{ADVICE}"
      end

      def raw_bytes_problem(catalog)
        "#{resource_with(catalog) { |value| raw_bytes?(value) } || 'The catalog'} has bytes that are not UTF-8"
      end

      def raw_bytes?(value)
        value.is_a?(String) && !value.dup.force_encoding(Encoding::UTF_8).valid_encoding?
      end

      def resource_with(catalog, &test)
        found = catalog.resources.find { |resource| holds?([resource.title, resource.to_hash], &test) }
        found && readable(found.ref)
      end

      def holds?(value, &test)
        return value.to_a.any? { |inner| holds?(inner, &test) } if value.is_a?(Array) || value.is_a?(Hash)

        test.call(value)
      end

      # The server adds their metadata to a static catalog. One with a value that JSON cannot hold is left out.
      def sourced_files(catalog)
        catalog.resources.filter_map do |resource|
          next unless resource.type == 'File' && resource[:source] && resource.sensitive_parameters.empty?

          file = { title: resource.title, parameters: resource.to_hash.slice(*SOURCE_PARAMETERS) }
          file unless holds?(file) { |value| raw_bytes?(value) || !plain?(value) }
        end
      end

      def plain?(value)
        [String, Symbol, Integer, TrueClass, FalseClass, NilClass].any? { |type| value.is_a?(type) }
      end
    end
  end
end
