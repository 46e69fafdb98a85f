# frozen_string_literal: true

module Fleetgraph
  # Hands a stored report to one report processor.
  module Reports
    NICENESS = 10
    FAILURE_LEVELS = %i[err alert emerg crit].freeze
    # A webhook's path is its password.
    ADDRESS = %r{(?<scheme>\bhttps?://)(?:\S*@)?(?<host>[^\s/?#"']+)[^\s"']*}i.freeze

    class << self
      def process(request, logs)
        yield_to_compilers
        report = Puppet::Transaction::Report.convert_from(:json, request['reportJson'])
        report.extend(processor(request['processor'])).process
        outcome(logs.slice!(0..), report, nil)
      rescue StandardError, ScriptError, SystemExit => e
        outcome(logs.slice!(0..), report, e.message)
      end

      private

      def yield_to_compilers
        Process.setpriority(Process::PRIO_PROCESS, 0, NICENESS)
      rescue SystemCallError
        nil
      end

      def processor(name)
        require 'puppet/reports'
        Puppet::Reports.report(name) ||
          raise(Puppet::Error, "Neither Puppet nor a deployed module has lib/puppet/reports/#{name}.rb.")
      end

      # Many processors log an error and do not raise it. The node's own errors, which `log` passes on, are no failure.
      def outcome(logs, report, raised)
        from_node = (report&.logs || []).to_set.compare_by_identity
        passed_on, own = logs.partition { |log| from_node.include?(log) }
        errors, remarks = own.partition { |log| FAILURE_LEVELS.include?(log.level) }
        { errors: [*errors, *raised].map { |error| without_secrets(error) },
          messages: passed_on.map { |log| readable("#{log.source}: #{log.message}") } +
            remarks.map { |log| without_secrets(log) } }
      end

      def without_secrets(text)
        readable(text).gsub(ADDRESS, '\k<scheme>\k<host>')
      end
    end
  end
end
