# frozen_string_literal: true

module Fleetgraph
  # Puts together what is known of a node: its certificate, its facts and its classification.
  module Nodes
    class << self
      def trusted_information(request)
        extensions = request['extensions'].transform_keys { |oid| custom_names.fetch(oid, oid) }
        external = request['trustedJson'] && JSON.parse(request['trustedJson'], freeze: true)
        Puppet::Context::TrustedInformation.new('remote', request['certname'], extensions, external || {})
      end

      def build(environment, server_facts, trusted, request)
        name = request['certname']
        values = request['factsJson'] ? JSON.parse(request['factsJson'], max_nesting: false)['values'] : {}
        external = external_node(request['externalYaml'])
        node = Puppet::Node.new(
          name,
          environment: environment,
          classes: classes(external['classes'], request['classes']),
          parameters: hash_of(external['parameters']).transform_keys(&:to_s).merge(request['parameters'])
        )
        # Before the facts, so that a node cannot pass its own values off as the server's.
        node.add_server_facts(server_facts.merge('serverversion' => Puppet.version))
        node.fact_merge(Puppet::Node::Facts.new(name, values.reject { |fact, _| fact == 'trusted' }))
        node.trusted_data = CustomCompiles.trusted_data(request) || trusted.to_h
        node
      end

      private

      def custom_names
        @custom_names ||= Array(Puppet::SSL::Oids.parse_custom_oid_file(Puppet[:trusted_oid_mapping_file]))
                          .to_h { |oid, short_name, _| [oid, short_name] }
      end

      def external_node(yaml)
        yaml ? Puppet::Util::Yaml.safe_load(yaml, [Symbol], 'external classifier').transform_keys(&:to_s) : {}
      end

      # Our own parameters of a class go over the classifier's, one by one.
      def classes(external, assigned)
        named = external.is_a?(Array) ? external.map { |name| [name, nil] } : hash_of(external).to_a
        all = named + assigned.map { |one| one.values_at('name', 'parameters') }
        all.each_with_object({}) do |(name, parameters), classes|
          (classes[name.to_s.sub(/\A::?/, '').downcase] ||= {}).merge!(hash_of(parameters).transform_keys(&:to_s))
        end
      end

      def hash_of(value)
        value.is_a?(Hash) ? value : {}
      end
    end
  end
end
