# frozen_string_literal: true

# Left alone, Facter asks cloud metadata services about this machine whenever a module looks up a fact.
# All of those requests go through one helper, which here answers as if nothing were listening.
require 'facter'

helper = 'Facter::Util::Resolvers::Http'
unless Object.const_defined?(helper)
  raise LoadError, "Facter #{Facter.version} cannot be kept off the network; Facter 4.2 or later is needed"
end

http = Object.const_get(helper)
http.singleton_methods(false).each { |name| http.define_singleton_method(name) { |*, **| '' } }
