# frozen_string_literal: true

require 'puppet/indirector/code'

# Where collectors find other nodes' exports. Puppet takes a terminus's name from its class.
class Puppet::Resource::Fleetgraph < Puppet::Indirector::Code
  def search(request)
    Puppet.lookup(:exports).collect(request.key, *request.options.values_at(:filter, :scope))
  end
end

module Fleetgraph
  # What one compile collects and exports.
  class Exports
    Serialization = Puppet::Pops::Serialization

    # On, unless puppet.conf turns it off. The setting also routes facts and catalogs to PuppetDB's plugin.
    def self.enable
      Puppet[:storeconfigs] = true unless Puppet.settings.set_by_config?(:storeconfigs)
      Puppet::Resource.indirection.set_global_setting(:terminus_class, :fleetgraph)
      [Puppet::Node::Facts, Puppet::Resource::Catalog].each do |subject|
        subject.indirection.set_global_setting(:cache_class, nil)
      end
    end

    def initialize(certname)
      @certname = certname
      @asked = Set.new
      @exporters = {}
    end

    # Puppet reruns each collector in every round of evaluation, when all that it found is already in the catalog.
    def collect(type, filter, scope)
      question = { kind: 'exports', type: type, filterJson: filter && JSON.generate(as_data(filter), max_nesting: false) }
      return [] unless @asked.add?(question)

      Questions.ask(question).filter_map do |export|
        certname, title = export.values_at('certname', 'title')
        ref = "#{type}[#{title}]"
        next if @exporters[ref] == certname

        refuse_duplicate(ref, certname, scope.findresource(type, title))
        @exporters[ref] = certname
        to_resource(type, export, scope)
      end
    end

    # The node that a resource of the catalog was collected from.
    def exporter_of(ref)
      @exporters[ref]
    end

    # What the server needs to store a catalog's resources, and cannot read from the catalog as it is sent.
    def notes(catalog)
      exports = catalog.resources.select(&:exported?)
      own = exports.reject(&:virtual?).to_h { |resource| [resource.ref, @certname] }
      aliases = catalog.resources.filter_map { |resource| (name = alias_of(resource)) && [resource.ref, name] }
      { exports: exports.map { |resource| describe(resource) },
        exporters: @exporters.merge(own).transform_keys { |ref| readable(ref) },
        aliases: aliases.to_h { |pair| pair.map { |text| readable(text) } } }
    end

    private

    def as_data(filter)
      plain = Puppet::Resource.value_to_json_data(filter)
      Serialization::ToDataConverter.convert(plain, rich_data: true, symbol_as_string: true, local_reference: false)
    end

    def refuse_duplicate(ref, certname, local)
      if @exporters.key?(ref)
        raise Puppet::ParseError, "A duplicate resource was found while collecting: #{ref} is exported by both " \
                                  "#{@exporters[ref]} and #{certname}"
      elsif local
        raise Puppet::ParseError.new(
          "A duplicate resource was found while collecting: #{ref} is exported by #{certname}, " \
          "and #{local.exported? ? 'exported' : 'declared'} by #{@certname}", local.file, local.line
        )
      end
    end

    def to_resource(type, export, scope)
      values = Serialization::FromDataConverter.convert(JSON.parse(export['parametersJson'], max_nesting: false))
      parameters = values.map { |name, value| Puppet::Parser::Resource::Param.new(name: name, value: value) }
      resolved = Puppet::Pops::Evaluator::Runtime3ResourceSupport.find_resource_type(scope, type)
      Puppet::Parser::Resource.new(resolved, export['title'], scope: scope, parameters: parameters)
                              .tap { |resource| resource.collector_id = export['certname'] }
    rescue StandardError => e
      raise Puppet::ParseError, "Could not collect #{type}[#{export['title']}] from #{export['certname']}: #{e.message}"
    end

    # Always as rich data, or a Deferred or Binary value would reach its collector as text.
    def describe(resource)
      data = Puppet.override(rich_data: true) { resource.to_data_hash }
      data.merge('parameters' => JSON.generate(data['parameters'] || {}, max_nesting: false))
    rescue JSON::GeneratorError
      raise Puppet::Error, "The export #{readable(resource.ref)} has bytes that are not UTF-8. #{Catalogs::ADVICE}"
    end

    # A resource's name, where it is not the title and yet identifies it.
    def alias_of(resource)
      type = resource.resource_type
      return if resource.class? || (type.respond_to?(:isomorphic?) && !type.isomorphic?)

      namevar, other = resource.key_attributes
      name = resource[namevar] if namevar && !other && !resource.sensitive_parameters.include?(namevar)
      name if name.is_a?(String) && name != resource.title
    end
  end
end
