# frozen_string_literal: true

module Fleetgraph
  # Puppet's autoloader adds to $LOADED_FEATURES by hand, after which Ruby resolves every path in it again at the next
  # `require`. That was half of a first compile. Letting `require` keep the list has the same effect without the cost.
  module QuickLoading
    def load_file(name, environment)
      found = get_file(name.to_s, environment)
      return false unless found

      file = File.expand_path(found)
      loaded[cleanpath(name).chomp('.rb')] = [file, File.mtime(file)]
      Kernel.require(file) || Kernel.load(file)
    rescue StandardError, ScriptError, SystemStackError => e
      message = "Could not autoload #{name}: #{e}"
      Puppet.log_exception(e, message)
      raise Puppet::Error, message, e.backtrace
    end
  end
  Puppet::Util::Autoload.singleton_class.prepend(QuickLoading)
end
