# frozen_string_literal: true

module Fleetgraph
  # What a compile for a tool has beyond one for an agent.
  module CustomCompiles
    MAX_LOGS = 10_000

    class << self
      # The tool's own `$trusted`, if it gave one.
      def trusted_data(request)
        json = request.dig('custom', 'trustedJson')
        json && JSON.parse(json)
      end

      # Adds `$trusted` and the messages to what the block gives. Debug messages hold secrets, so they leave `logs`.
      def run(request, logs)
        level = request['custom']['logLevel']
        usual = Puppet::Util::Log.level
        Puppet::Util::Log.level = level if level
        result = yield
        trusted = trusted_data(request) || Nodes.trusted_information(request).to_h
        captured = level ? logs.first(MAX_LOGS).map { |log| describe(log) } : []
        result.merge(custom: { trustedJson: JSON.generate(trusted), logs: captured })
      ensure
        Puppet::Util::Log.level = usual
        logs.reject! { |log| %i[debug info].include?(log.level) }
      end

      private

      def describe(log)
        { level: log.level, message: readable(log.message), source: readable(log.source), tags: log.tags.to_a,
          loggedAt: (log.time.to_f * 1000).to_i, file: log.file && readable(log.file), line: log.line }
      end
    end
  end
end
