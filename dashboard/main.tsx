import { createRoot } from 'react-dom/client';
import { SWRConfig } from 'swr';
import { Router } from 'wouter';
import { Layout } from './shell/layout.js';
import { Pages } from './shell/pages.js';
import { SessionProvider } from './shell/session.js';
import { applyStoredTheme } from './shell/theme.js';
import './styles/base.css';
import './styles/shell.css';
import './styles/components.css';
import './styles/controls.css';
import './styles/fleet.css';
import './styles/charts.css';
import './styles/prose.css';
import './styles/nodes.css';

applyStoredTheme();

createRoot(document.body.appendChild(document.createElement('div'))).render(
  <SWRConfig value={{ shouldRetryOnError: false, dedupingInterval: 0 }}>
    <Router base="/ui">
      <SessionProvider>
        <Layout>
          <Pages />
        </Layout>
      </SessionProvider>
    </Router>
  </SWRConfig>,
);
