# frozen_string_literal: true

require 'puppet/parser/templatewrapper'
require_relative 'kept_names'

module Fleetgraph
  # Keeps what template files parse to, never what they print. Each is read every time, since it may lie outside the code.
  module KeptTemplates
    MAX_KEPT = 5000
    Kept = Struct.new(:text, :parsed)

    class << self
      def fetch(file, text)
        @kept ||= {}
        known = @kept[file]
        return known.parsed if known&.text == text

        parsed = yield
        @kept[file] = Kept.new(text, parsed) if known || @kept.size < MAX_KEPT
        parsed
      end
    end

    # Makes a file's template a method, so that Ruby need not compile it again.
    module Erbs
      # A regular expression with the `o` flag would keep the first node's values.
      ONCE = %r{\#\{.*[/\}!|)\]][imxnesu]*o[imxnesu]*\b}.freeze
      CODE = /<%.*?%>/m.freeze
      WRAPPER = Puppet::Parser::TemplateWrapper

      class << self
        def variable_for(name)
          (@variables ||= KeptNames.table { |known| :"@#{known.gsub(/\W/, '_')}" })[name]
        end

        def method_for(file)
          text = Puppet::FileSystem.read_preserve_line_endings(file)
          KeptTemplates.fetch([:erb, file], text) { as_method(file, text) }
        end

        private

        # False for a template that cannot be a method's body. The usual way then runs it, or says what is wrong.
        def as_method(file, text)
          return false if text.b.scan(CODE).any?(ONCE)

          # On the line of the first statement, below ERB's magic comments, so that errors name the same lines.
          opened = Puppet::Util.create_erb(text).src.sub(/^(?!#|$)/, "class #{WRAPPER}; def kept_template; ")
          TOPLEVEL_BINDING.eval("#{opened}\nend; end", file, 0)
          WRAPPER.instance_method(:kept_template).tap { WRAPPER.remove_method(:kept_template) }
        rescue SyntaxError, ArgumentError
          false
        end
      end
    end

    module Wrappers
      # Puppet's own way logs its timings, which a debugging compile asks for.
      def result(inline = nil)
        kept = !inline && !Puppet::Util::Log.sendlevel?(:debug) && Erbs.method_for(file)
        return super unless kept

        scope.to_hash.each { |name, value| instance_variable_set(Erbs.variable_for(name), value) }
        kept.bind(self).call
      end
    end

    module Epps
      def parse_file(file)
        File.file?(file) ? KeptTemplates.fetch([:epp, file], File.binread(file)) { super } : super
      end
    end

    Puppet::Parser::TemplateWrapper.prepend(Wrappers)
    Puppet::Pops::Parser::EvaluatingParser::EvaluatingEppParser.prepend(Epps)
  end
end
