# frozen_string_literal: true

module Fleetgraph
  # What a compile asks the server in the middle of its work. The worker needs no socket or credential for it.
  module Questions
    class << self
      # Remembered for the rest of the compile, so that one question always has one answer.
      def ask(question)
        text = Puppet.lookup(:answers)[question] ||= begin
          Channel.current.write(ask: question)
          reply = Channel.current.read
          reply.fetch('json') { raise Puppet::Error, reply['error'] }
        end
        JSON.parse(text, max_nesting: false)
      end

      # Ahead of the function of PuppetDB's own plugin, which would ask the old service.
      def install_query_function(loader)
        name = Puppet::Pops::Loader::TypedName.new(:function, 'puppetdb_query')
        return if loader.get_entry(name)&.value

        function = Puppet::Functions.create_loaded_function(:puppetdb_query, loader) do
          dispatch(:query) { param 'Variant[String[1], Array[Data, 1]]', :query }

          def query(query)
            ::Fleetgraph::Questions.ask(kind: 'query', query: query)
          end
        end
        loader.set_entry(name, function.new(nil, loader), __FILE__)
      end
    end
  end
end
