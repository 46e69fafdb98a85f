# frozen_string_literal: true

module Fleetgraph
  # The types that Puppet keeps in modules of their own. Its own packages bundle them; Debian's do not.
  module CoreTypes
    MODULES = {
      'augeas' => %w[augeas], 'cron' => %w[cron], 'host' => %w[host], 'mailalias' => %w[mailalias],
      'mount' => %w[mount], 'selinux' => %w[selboolean selmodule], 'sshkeys' => %w[ssh_authorized_key sshkey]
    }.freeze
    UNBUNDLED = %w[scheduled_task yumrepo zfs zone zpool].freeze
    UNKNOWN_TYPE = /(?:Unknown resource type|Resource type not found|Invalid resource type):? '?(\w+)\b(?!:)/.freeze

    class << self
      # Last in line, as bundled modules are, and with no need to be on a module path.
      def load_installed
        $LOAD_PATH.concat(Dir.glob('/usr/share/puppet/modules/*_core/lib'))
      end

      def explain(message)
        type = message[UNKNOWN_TYPE, 1]&.downcase
        name, = MODULES.find { |_, types| types.include?(type) }
        if name
          "#{message}. Install the package puppet-module-puppetlabs-#{name}-core on the server, " \
            "or deploy the module puppetlabs-#{name}_core."
        elsif UNBUNDLED.include?(type)
          "#{message}. Deploy the module puppetlabs-#{type.sub('zpool', 'zfs')}#{'_core' if type != 'scheduled_task'}."
        else
          message
        end
      end
    end
  end
end
